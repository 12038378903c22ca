package netstate

import (
	"encoding/binary"
	"fmt"

	"golang.org/x/sys/unix"
)

// dropClosingSockets ends the TCP connections that have outlived their programs. They would keep a server from
// taking its port again. A kernel that cannot do that lets them expire.
func dropClosingSockets() error {
	const (
		closing = 1<<unix.BPF_TCP_FIN_WAIT1 | 1<<unix.BPF_TCP_FIN_WAIT2 | 1<<unix.BPF_TCP_TIME_WAIT |
			1<<unix.BPF_TCP_LAST_ACK | 1<<unix.BPF_TCP_CLOSING
		idSize = 48
		// In struct inet_diag_req_v2, and in struct inet_diag_msg.
		requestStates, requestID = 4, 8
		answerID, answerInode    = 4, 68
	)
	for _, family := range bothVersions {
		request := make([]byte, requestID+idSize)
		request[0], request[1] = family, unix.IPPROTO_TCP
		binary.NativeEndian.PutUint32(request[requestStates:], closing)
		sockets, err := dump(unix.NETLINK_SOCK_DIAG, unix.SOCK_DIAG_BY_FAMILY, request)
		if unlessLacking(err) != nil {
			return fmt.Errorf("listing TCP connections: %w", err)
		}
		for _, socket := range sockets {
			if binary.NativeEndian.Uint32(socket[answerInode:]) == 0 { // no program has it open
				copy(request[requestID:], socket[answerID:answerID+idSize])
				_, _ = ask(unix.NETLINK_SOCK_DIAG, unix.SOCK_DESTROY, unix.NLM_F_ACK, request)
			}
		}
	}
	return nil
}
