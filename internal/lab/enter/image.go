package enter

import (
	"os"

	"testbed/internal/lab/control"
	"testbed/internal/linux/rootfs"
)

// UsualPath is where an image's programs are looked for, unless it says otherwise.
const UsualPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

// showImage puts the calling thread in its node's image, and in its folder there, with the image's environment.
func showImage(node string, entry control.Entry, mounts int) error {
	if err := rootfs.Join(mounts); err != nil {
		return err
	}
	if err := showNode(node, entry); err != nil {
		return err
	}
	mountProc()
	if err := rootfs.Pivot(entry.Image.Root, "/proc", "/sys", "/dev", "/run", entry.Dir); err != nil {
		return err
	}
	usual := []string{"PATH=" + UsualPath, "HOME=/root"}
	if terminal, given := os.LookupEnv("TERM"); given {
		usual = append(usual, "TERM="+terminal)
	}
	os.Clearenv()
	setEnvironment(append(usual, entry.Image.Env...))
	return os.Chdir(entry.Dir)
}
