package netstate

import (
	"errors"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// ask sends the kernel one message, and returns the bodies of its answers.
func ask(protocol, kind, flags int, body []byte) ([][]byte, error) {
	request := nl.NewNetlinkRequest(kind, flags)
	request.AddRawData(body)
	return request.Execute(protocol, 0)
}

// dump asks for a list, and asks again if it changed while it was being read.
func dump(protocol, kind int, body []byte) (answers [][]byte, err error) {
	const tries = 10
	for range tries {
		answers, err = ask(protocol, kind, unix.NLM_F_DUMP, body)
		if !errors.Is(err, nl.ErrDumpInterrupted) {
			break
		}
	}
	return answers, err
}

func isAny(err error, targets ...error) bool {
	return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
}

// unlessLacking forgives the ways in which a kernel says that it was built without a feature.
func unlessLacking(err error) error {
	if isAny(err, unix.EPROTONOSUPPORT, unix.EAFNOSUPPORT, unix.EOPNOTSUPP, unix.EINVAL, unix.ENOENT) {
		return nil
	}
	return err
}
