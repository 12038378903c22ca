// Package e2e tests the built programs as a user runs them, on real namespaces.
package e2e

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
)

// The test program doubles as the applications that run inside nodes, since the guest has few others.
const appFlag = "--app"

func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != appFlag {
		restoreSignals()
		labtest.AllowBeside()
		os.Exit(m.Run())
	}
	time.AfterFunc(2*time.Minute, func() { os.Exit(3) })
	if err := runApp(os.Args[2], os.Args[3:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// restoreSignals lets the programs under test hear the signals that nohup, or a shell's `&`, has this one ignore.
// A child inherits a signal that is ignored, but not one that is caught.
func restoreSignals() {
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGINT} {
		if signal.Ignored(s) {
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
}

func app(t testing.TB, arguments ...string) []string {
	t.Helper()
	self, err := os.Executable()
	labtest.Must(t, err)
	return append([]string{self, appFlag}, arguments...)
}

const appPort = "5001"

func testData(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // it never fails
	return data
}

func digest(data []byte) string { return fmt.Sprintf("%d %x\n", len(data), sha256.Sum256(data)) }

func runApp(name string, arguments []string) error {
	switch name {
	case "receive":
		return receive(arguments[0])
	case "send":
		size, err := strconv.Atoi(arguments[2])
		if err != nil {
			return err
		}
		return send(arguments[0], arguments[1], size)
	}
	return errors.New("unknown application")
}

// receive says when it is listening, and then prints the digest of one stream or datagram.
func receive(network string) error {
	if network == "udp" {
		conn, err := net.ListenPacket("udp4", ":"+appPort)
		if err != nil {
			return err
		}
		fmt.Println()
		data := make([]byte, 1<<16)
		n, _, err := conn.ReadFrom(data)
		fmt.Print(digest(data[:n]))
		return err
	}
	listener, err := net.Listen("tcp4", ":"+appPort)
	if err != nil {
		return err
	}
	fmt.Println()
	conn, err := listener.Accept()
	if err != nil {
		return err
	}
	data, err := io.ReadAll(conn)
	fmt.Print(digest(data))
	return errors.Join(err, conn.Close())
}

func send(network, host string, size int) error {
	conn, err := net.Dial(network+"4", net.JoinHostPort(host, appPort))
	if err != nil {
		return err
	}
	_, err = conn.Write(testData(size))
	return errors.Join(err, conn.Close())
}

// transfer sends data from one end of the chain to the other, and checks that it arrives intact.
func transfer(t *testing.T, lab *labtest.Lab, network string, size int) {
	t.Helper()
	const from, to = "a", "e"
	receiver := lab.Command(to, app(t, "receive", network)...)
	output, err := receiver.StdoutPipe()
	labtest.Must(t, err)
	labtest.Must(t, receiver.Start())
	_, err = output.Read(make([]byte, 1))
	labtest.Must(t, err)
	lab.Exec(from, app(t, "send", network, to, strconv.Itoa(size))...)
	got, err := io.ReadAll(output)
	if err := errors.Join(err, receiver.Wait()); err != nil || !bytes.Equal(got, []byte(digest(testData(size)))) {
		t.Errorf("%d bytes over %s arrived as %q (%v)", size, network, got, err)
	}
}

const chain = `
nodes:
  - {name: a, at: [0, 0]}
  - {name: b, at: [200, 0]}
  - {name: c, at: [400, 0]}
  - {name: d, at: [600, 0]}
  - {name: e, at: [800, 0]}
`
