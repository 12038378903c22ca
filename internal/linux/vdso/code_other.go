//go:build !amd64

package vdso

const sysMmap, sysShmat = 0, 0

// functions is empty where programs read the time by system calls.
func functions() []function { return nil }
