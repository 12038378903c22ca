// Package doctor finds out what a host can run, by trying it in namespaces of its own. `up` makes some of the same
// checks before it begins.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/fabric"
	"testbed/internal/linux/rawio"
	"testbed/internal/linux/tcpdiag"
	"testbed/internal/linux/tracer"
	"testbed/internal/linux/userns"
	"testbed/internal/model/mesh"
)

// A Grade is how much a finding matters.
type Grade string

// The grades.
const (
	Fine    Grade = "ok"
	Limited Grade = "note" // `up` works, with less
	Broken  Grade = "FAIL" // `up` does not work
)

// A Finding is the outcome of one check.
type Finding struct {
	Grade   Grade
	Subject string
	Detail  string
	Remedy  string
}

// Examine checks the host. It leaves nothing behind.
func Examine(ctx context.Context) []Finding {
	var findings []Finding
	check := func(subject, detail string, err error, grade Grade, remedy string) bool {
		if err == nil {
			findings = append(findings, Finding{Grade: Fine, Subject: subject, Detail: detail})
		} else {
			findings = append(findings, Finding{grade, subject, err.Error(), remedy})
		}
		return err == nil
	}
	router, err := FindRouter()
	check("router", router, err, Broken, "")

	f, err := fabric.Build(ctx, mesh.NewFlat(1), false)
	if refusal, refused := errors.AsType[userns.Refusal](err); refused {
		return append(findings, Refused(refusal))
	}
	rootless := userns.Inside()
	remedy := "in a container, run it with --privileged; elsewhere, " + loadRemedy(os.DirFS("/"), "veth")
	netemRemedy := loadRemedy(os.DirFS("/"), fabric.NetemModules...)
	priorityRemedy := "grant CAP_SYS_NICE and a real-time budget"
	if rootless {
		check("user namespace", "one can be made, so these checks are for a lab without root", nil, Broken, "")
		remedy = loadRemedy(os.DirFS("/"), "veth")
		priorityRemedy = "have root give you an rtprio limit of 1, in /etc/security/limits.conf"
	}
	if !check("namespaces", "network namespaces and veth pairs can be made", err, Broken, remedy) {
		return findings
	}
	defer f.Close()
	remedy, err = tryTUN()
	check("tun", "/dev/net/tun opens", err, Broken, remedy)
	check("packet sockets", "the userspace engine and the routers can see frames", f.Hub.Do(tryTap), Broken, "use a kernel built with CONFIG_PACKET")
	check("netem", "ideal links run in the kernel", fabric.ProbeNetem(), Limited, "ideal links will use the userspace engine; for netem, "+netemRemedy)
	check("virtual clock", "programs can be traced, and so put on the lab's clock", tracer.Probe(), Limited,
		"clock: virtual is refused, and other people's programs keep the wall's time; "+TracingRemedy)
	check("tcp_diag", "a virtual clock can tell when TCP is idle", f.Hub.Do(tryTCPDiag), Limited,
		"a virtual clock keeps the wall's time once a program uses TCP; "+loadRemedy(os.DirFS("/"), "tcp_diag"))
	check("real-time priority", "the medium can run ahead of the routers", tryPriority(), Limited, "frames will be late more often on a busy host; "+priorityRemedy)
	check("socket buffers", "as large as a lab asks for", tryBuffers(), Limited, bufferRemedy)
	const largeLab = 300
	check("open files", fmt.Sprintf("enough for %d nodes", largeLab), ReserveFiles(largeLab, 0, 0), Limited, "")
	var few error
	if runtime.NumCPU() < 2 {
		few = errors.New("only one")
	}
	check("cores", fmt.Sprint(runtime.NumCPU()), few, Limited, "only small labs will keep up with real time")
	return findings
}

func tryTap() error {
	fd, err := rawio.Tap(unix.SOCK_RAW, 0, 4096, nil, rawio.Option{Level: unix.SOL_PACKET, Name: unix.PACKET_IGNORE_OUTGOING, Value: 1})
	if err != nil {
		return err
	}
	return unix.Close(fd)
}

// TracingRemedy is what a host needs for tracer.Probe to pass.
const TracingRemedy = "that needs Linux 5.8 with seccomp filters and System V IPC, kernel.yama.ptrace_scope below 3, and in a container CAP_SYS_PTRACE"

func tryTCPDiag() error {
	asker, err := tcpdiag.Open()
	if err == nil {
		asker.Close()
	}
	return err
}

func tryPriority() error {
	outcome := make(chan error)
	go func() { // it ends once its answer has been taken
		runtime.LockOSThread() // never unlocked, so the thread ends here
		outcome <- rawio.RealTime()
	}()
	return <-outcome
}
