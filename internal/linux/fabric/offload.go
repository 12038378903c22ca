package fabric

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

// disableOffload makes an interface send whole frames with real checksums. A veth leaves both to hardware that
// is not there, and a frame that passes through the testbed would arrive without them.
func disableOffload(name string) error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	for _, command := range []uint32{unix.ETHTOOL_STSO, unix.ETHTOOL_SGSO, unix.ETHTOOL_STXCSUM} {
		request := struct { // struct ifreq, pointing at a struct ethtool_value
			name  [unix.IFNAMSIZ]byte
			value *[2]uint32
			_     [24]byte
		}{value: &[2]uint32{command, 0}}
		copy(request.name[:], name)
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request))); errno != 0 {
			return fmt.Errorf("turning offload off: %w", errno)
		}
	}
	return nil
}
