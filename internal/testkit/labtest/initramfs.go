package labtest

import (
	"bytes"
	"debug/elf"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
)

// The guest prints this line whenever it is ready for a test, and then reads that test's flags from its console.
const guestPrompt = "the guest is ready"

const guestInit = `#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs devtmpfs /dev
mkdir -p /etc; touch /etc/hosts; ip link set lo up; chmod 755 /
for module in /modules/*; do insmod $module; done
export PATH=/bin TESTBED_GUEST=1 TESTBED_BIN=/bin CI=true
dmesg -c >/dev/null
stty -echo; set -f
while echo "` + guestPrompt + `" && read -r flags; do
	rm -rf /tmp /run; mkdir /tmp /run; chmod 1777 /tmp
	/test -test.v -test.timeout 8m $flags </dev/null
	echo "guest exit status $?"
	dmesg -rc | sed -n 's/^<[0-4]>/kernel warning: /p'
	echo "end of the kernel's log"
done
`

// packInitramfs makes the guest's files into an archive that has no name, and so goes when it is closed.
func packInitramfs(t testing.TB, guest string, programs []string) *os.File {
	t.Helper()
	stage := t.TempDir()
	Must(t, os.CopyFS(stage, os.DirFS(filepath.Join(guest, "root"))))
	files := map[string]string{
		"test": staticSelf(t), "bin/testbed": Program(t, "testbed"), "bin/router": Program(t, "router"),
	}
	for _, program := range programs {
		path, err := exec.LookPath(program)
		Must(t, err)
		files["usr/sbin/"+program] = path
		for _, library := range regexp.MustCompile(`/\S+`).FindAllString(Output(t, "ldd", path), -1) {
			files[library] = library
		}
	}
	for name, source := range files {
		content, err := os.ReadFile(source)
		Must(t, err)
		Must(t, os.MkdirAll(filepath.Dir(filepath.Join(stage, name)), 0o755))
		Must(t, os.WriteFile(filepath.Join(stage, name), content, 0o755))
	}
	Must(t, os.WriteFile(filepath.Join(stage, "init"), []byte(guestInit), 0o755))
	var names bytes.Buffer
	Must(t, fs.WalkDir(os.DirFS(stage), ".", func(name string, _ fs.DirEntry, err error) error {
		fmt.Fprintln(&names, name)
		return err
	}))
	archive, err := os.Create(filepath.Join(t.TempDir(), "initramfs"))
	Must(t, err)
	Must(t, os.Remove(archive.Name()))
	pack := exec.Command("cpio", "--quiet", "-o", "-H", "newc", "-R", "0:0")
	pack.Dir, pack.Stdin, pack.Stdout, pack.Stderr = stage, &names, archive, t.Output()
	Must(t, pack.Run())
	Must(t, os.RemoveAll(stage))
	return archive
}

// staticSelf is this test program, built again if it needs a C library, which the guest lacks.
func staticSelf(t testing.TB) string {
	t.Helper()
	self, err := os.Executable()
	Must(t, err)
	program, err := elf.Open(self)
	Must(t, err)
	defer program.Close()
	if slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		self = filepath.Join(t.TempDir(), "test")
		Go(t, ".", "test", "-c", "-o", self)
	}
	return self
}
