# batmand routes only within its interfaces' subnet, and cannot announce a prefix of no bits.
widen() { ip address add {{address}}/16 broadcast + dev "$1" noprefixroute; ip address del {{address}}/32 dev "$1"; }
widen {{radio}}
widen {{wire}}
set --
set -- "$@" -a "$(echo {{prefix}} | sed s,^0.0.0.0/0,128.0.0.0/1,)"
exec batmand "$@" {{interfaces}}
