package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// loadMachine has Vagrant read the Vagrantfile for the provider ARGV[0], which need not be installed.
const loadMachine = `
require "vagrant"
env = Vagrant::Environment.new
config = env.vagrantfile.machine_config(:default, ARGV[0].to_sym, nil, nil, false)[:config]
vm = config.vm
`

const showWiring = loadMachine + `
puts "box #{vm.box} #{Array(vm.box_url).join}".strip
vm.networks.each { |kind, n| puts "#{kind} #{n[:host_ip]}:#{n[:host]} #{n[:guest_ip]}:#{n[:guest]}" unless n[:id] == "ssh" }
vm.provisioners.each { |p| puts p.type == :file ? "upload #{p.config.source} #{p.config.destination}" : p.config.inline.strip }
`

// beforeUp runs what comes before `vagrant up`, for a machine with the id ARGV[1], or none.
const beforeUp = loadMachine + `
machine = Struct.new(:id).new(ARGV[1])
config.trigger.before_triggers.each { |t| t.ruby_block.call(env, machine) if t.command == :up }
`

// copyCheckout has Vagrant's own helper run rsync, with the folder ARGV[1] in place of the VM.
const copyCheckout = loadMachine + `
require "ostruct"
require "vagrant/util/scoped_hash_override"
require Vagrant.source_root.join("plugins/synced_folders/rsync/helper").to_s
Vagrant::Util::Subprocess.singleton_class.prepend(Module.new do
  def execute(*command) = super(*command.map { |word| word == "user@vm:/vagrant" ? ARGV[1] : word })
end)
guest = Class.new { def capability?(_) = false }.new
folder = Object.new.extend(Vagrant::Util::ScopedHashOverride).scoped_hash_override(vm.synced_folders.fetch("/vagrant"), "rsync")
abort "the folder is not copied by rsync" unless folder[:type].to_s == "rsync" && folder[:guestpath] == "/vagrant"
machine = OpenStruct.new(env: env, guest: guest, ui: Vagrant::UI::Silent.new)
VagrantPlugins::SyncedFolderRSync::RsyncHelper.rsync_single(machine, { username: "user", host: "vm" }, folder)
`

// useVagrant points Vagrant at a folder, and keeps it from the user's own VM, boxes and settings.
func useVagrant(t *testing.T, folder string) {
	t.Helper()
	labtest.NeedTools(t, "vagrant", "ruby")
	t.Setenv("VAGRANT_CWD", folder)
	t.Setenv("VAGRANT_HOME", t.TempDir())
	t.Setenv("VAGRANT_DOTFILE_PATH", t.TempDir())
	t.Setenv("VAGRANT_CHECKPOINT_DISABLE", "1")
	for _, name := range []string{"TESTBED_VM_BOX", "TESTBED_VM_PACKAGE", "TESTBED_VM_DRIVER"} {
		t.Setenv(name, "") // restores it afterwards
		labtest.Must(t, os.Unsetenv(name))
	}
}

// useVagrantfileAlone is useVagrant on a copy of the Vagrantfile, with no box beside it. It returns where the box goes.
func useVagrantfileAlone(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	useVagrant(t, folder)
	labtest.Output(t, "cp", filepath.Join(labtest.Root(t), "Vagrantfile"), folder)
	return filepath.Join(folder, "dist", "box")
}

func TestVagrantfile(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	boxes := useVagrantfileAlone(t)
	labtest.Must(t, os.MkdirAll(boxes, 0o755))
	check := func(provider, box, guest, provisioners string) {
		t.Helper()
		want := "box " + box + "\n"
		for _, port := range []string{"9900", "9090", "3000"} {
			want += "forwarded_port 127.0.0.1:" + port + " " + guest + ":" + port + "\n"
		}
		want += provisioners + "\n"
		if got := labtest.Output(t, "ruby", "-e", showWiring, provider); got != want {
			t.Errorf("%s has:\n%swant:\n%s", provider, got, want)
		}
	}
	const provision = "sh /vagrant/scripts/provision"

	labtest.Must(t, os.WriteFile(boxes+"/name", []byte("testbed-first\n"), 0o644))
	labtest.Output(t, "vagrant", "validate", "--ignore-provider")
	check("libvirt", "testbed-first "+boxes+"/libvirt.box", "127.0.0.1", provision)

	labtest.Must(t, os.WriteFile(boxes+"/name", []byte("testbed-second\n"), 0o644))
	check("virtualbox", "testbed-second "+boxes+"/virtualbox.box", "10.0.2.15", provision+" --relay 10.0.2.15")

	t.Setenv("TESTBED_VM_BOX", "mine")
	t.Setenv("TESTBED_VM_PACKAGE", "/my.deb")
	check("virtualbox", "mine", "10.0.2.15", "upload /my.deb /tmp/testbed.deb\n"+provision+" --relay 10.0.2.15 --package /tmp/testbed.deb")
}

func TestVagrantUpWithNoBoxPointsToMakeBox(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	useVagrantfileAlone(t)
	output, err := exec.CommandContext(t.Context(), "ruby", "-e", beforeUp, "libvirt").CombinedOutput()
	if err == nil || !strings.Contains(string(output), "Run `make box`") {
		t.Errorf("a new VM with no box gave %v: %s", err, output)
	}
	labtest.Output(t, "ruby", "-e", beforeUp, "libvirt", "a VM that is there")
	t.Setenv("TESTBED_VM_BOX", "mine")
	labtest.Output(t, "ruby", "-e", beforeUp, "libvirt")
}

func TestVagrantsCopyOfTheCheckoutBuilds(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	root, copied := labtest.Root(t), t.TempDir()
	useVagrant(t, root)
	labtest.NeedTools(t, "rsync", "git", "make", "dpkg-deb")
	labtest.Program(t, "testbed") // so that there is something to leave out
	labtest.Output(t, "ruby", "-e", copyCheckout, "libvirt", copied)

	has := func(folder, file string) bool {
		_, err := os.Lstat(filepath.Join(folder, file))
		return err == nil
	}
	for file := range strings.SplitSeq(labtest.Output(t, "git", "-C", root, "ls-files", "-z"), "\x00") {
		if has(root, file) && !has(copied, file) {
			t.Errorf("the VM does not get %s", file)
		}
	}
	for _, folder := range []string{"bin", "dist", ".cache", "results"} {
		if has(copied, folder) {
			t.Errorf("the VM gets the host's %s", folder)
		}
	}
	labtest.Output(t, "make", "-C", copied, "package", "ARCHES=amd64") // as scripts/provision does
}

func TestProvisionHasGoModsGo(t *testing.T) {
	root := labtest.Root(t)
	pinned := regexp.MustCompile(`(?m)^GO_VERSION=(.*)`).FindStringSubmatch(labtest.ReadFile(t, filepath.Join(root, "scripts", "provision")))
	if pinned == nil || !strings.Contains(labtest.ReadFile(t, filepath.Join(root, "go.mod")), "\ngo "+pinned[1]+"\n") {
		t.Errorf("scripts/provision has %q, which is not go.mod's Go", pinned)
	}
}
