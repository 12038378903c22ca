# A Debian VM with this checkout's testbed, Prometheus and Grafana. See docs/tasks/vagrant.md.

ports = { "testbed" => 9900, "prometheus" => 9090, "grafana" => 3000 }
cpus = Integer(ENV.fetch("TESTBED_VM_CPUS", 2))
memory = Integer(ENV.fetch("TESTBED_VM_MEMORY", 4096))
driver = ENV.fetch("TESTBED_VM_DRIVER", "kvm")
abort "TESTBED_VM_DRIVER must be kvm or qemu, not #{driver.inspect}" unless %w[kvm qemu].include?(driver)
package = ENV["TESTBED_VM_PACKAGE"]

# `make box` names a box after its contents, so Vagrant never takes an older one from its cache for it.
boxes = File.expand_path("dist/box", __dir__)
built = File.read("#{boxes}/name").strip if File.file?("#{boxes}/name")

# Gives a provider its box, forwards the host's loopback to an address in the VM, and provisions it with the given flags.
wire = lambda do |vm, provider, guest_ip, flags|
  vm.box_url = "#{boxes}/#{provider}.box" unless ENV["TESTBED_VM_BOX"]
  ports.each do |name, port|
    vm.network "forwarded_port", id: name, host_ip: "127.0.0.1", host: port, guest_ip: guest_ip, guest: port
  end
  flags += " --package /tmp/testbed.deb" if package
  vm.provision "testbed", type: "shell", inline: "sh /vagrant/scripts/provision #{flags}"
end

Vagrant.configure("2") do |config|
  config.vm.box = ENV["TESTBED_VM_BOX"] || built || "testbed-not-built"
  config.vm.box_check_update = false
  config.vm.hostname = "testbed"

  # Only a new VM needs the box: one that is there can still be started and destroyed after `make clean`.
  unless ENV["TESTBED_VM_BOX"] || built
    config.trigger.before :up, name: "look for the box" do |trigger|
      trigger.ruby do |_, machine|
        abort "There is no box in dist/box. Run `make box`, or set TESTBED_VM_BOX. See docs/tasks/vagrant.md." unless machine.id
      end
    end
  end

  # rsync needs neither an NFS server on the host nor VirtualBox's additions in the VM.
  # Without its first slash, an exclude would also drop source folders of that name.
  config.vm.synced_folder ".", "/vagrant", type: "rsync", rsync__exclude: %w[/bin/ /dist/ /.cache/ /results/]
  config.vm.provision "package", type: "file", source: package, destination: "/tmp/testbed.deb" if package

  # libvirt forwards through SSH, which reaches the VM's own loopback.
  wire.call(config.vm, "libvirt", "127.0.0.1", "")
  config.vm.provider "libvirt" do |libvirt|
    libvirt.cpus = cpus
    libvirt.memory = memory
    libvirt.driver = driver
    libvirt.cpu_mode = "custom" if driver == "qemu" # a plain CPU, since the host's cannot be passed on
  end

  # VirtualBox forwards to the VM's address on a NAT network that it shares with nobody. A relay goes on from there.
  config.vm.provider "virtualbox" do |virtualbox, override|
    virtualbox.cpus = cpus
    virtualbox.memory = memory
    wire.call(override.vm, "virtualbox", "10.0.2.15", "--relay 10.0.2.15")
  end

  config.vm.post_up_message = <<~TEXT
    vagrant ssh, and then: testbed init && sudo testbed up topo.yaml
    Live page:  the address that `testbed up` prints
    Grafana:    http://127.0.0.1:3000, unless provisioning skipped it
    Prometheus: http://127.0.0.1:9090
  TEXT
end
