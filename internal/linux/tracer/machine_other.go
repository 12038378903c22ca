//go:build !amd64 && !arm64

package tracer

// This file lets the rest build on other machines, where Submit refuses.

const machine, callLength = 0, 0

var (
	trapped map[uint64]trap
	watched map[uint64]func(*call)
	opening map[uint64]int
)

type registers struct{ word uint64 }

func (r *registers) number() uint64         { return 0 }
func (r *registers) instruction() uint64    { return 0 }
func (r *registers) stack() uint64          { return 0 }
func (r *registers) resultAt() *uint64      { return &r.word }
func (r *registers) argumentAt(int) *uint64 { return &r.word }
func (r *registers) aim(_, _ uint64)        {}
func (c *call) setNumber(uint64)            {}
