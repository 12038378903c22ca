# FRR's config has a block of lines for each interface, so a script writes it.
ip address add {{address}}/32 dev lo
mount -t tmpfs tmpfs /var/tmp
install -d -o frr /run/frr
interface() { printf 'interface %s\n ip ospf area 0\n ip ospf network %s\n' "$1" "$2"; }
{
	printf 'interface lo\n ip ospf area 0\n'
	interface {{radio}} point-to-multipoint
	interface {{wire}} point-to-point
	printf 'router ospf\n ospf router-id {{address}}\n redistribute kernel\n'
	[ {{prefix}} != 0.0.0.0/0 ] || echo ' default-information originate always'
} >/run/frr/ospfd.conf
/usr/lib/frr/zebra -d -P0 -f /dev/null
exec /usr/lib/frr/ospfd -P0 -f /run/frr/ospfd.conf
