// Package capture writes frames to a pcapng file, with an interface for each of the nodes'.
//
// The format's three blocks are written out here. A packet library would bring 5 MB of tables, which the garbage
// collector would read again and again in every run.
package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"time"
)

// Types of block, and codes of their options.
const (
	sectionHeader        = 0x0a0d0d0a
	interfaceDescription = 1
	enhancedPacket       = 6

	endOfOptions   = 0
	interfaceName  = 2
	application    = 4
	timeResolution = 9
)

var order = binary.LittleEndian

// A Writer keeps its first error for Close, so that a full disk does not stop a run.
type Writer struct {
	// Epoch is the date of the run's time 0. It is 1970 unless set.
	Epoch time.Time

	file   io.WriteCloser
	buffer *bufio.Writer // it is this that keeps the error
	body   []byte        // working space
}

// New starts a capture, and takes charge of the file.
func New(file io.WriteCloser, names []string) *Writer {
	const byteOrderMark, version1, unknownLength = 0x1a2b3c4d, 1, math.MaxUint64
	const ethernet, noSnapLength, nanoseconds = 1, 0, 9
	w := &Writer{Epoch: time.Unix(0, 0), file: file, buffer: bufio.NewWriter(file)}
	body := order.AppendUint64(appendWords(nil, byteOrderMark, version1), unknownLength)
	body = appendOption(body, application, "testbed")
	w.writeBlock(sectionHeader, appendOption(body, endOfOptions, ""))
	for _, name := range names {
		body = appendWords(body[:0], ethernet, noSnapLength)
		body = appendOption(body, interfaceName, name)
		body = appendOption(body, timeResolution, string([]byte{nanoseconds}))
		w.writeBlock(interfaceDescription, appendOption(body, endOfOptions, ""))
	}
	return w
}

// Write records a frame that an interface sent or received.
func (w *Writer) Write(at time.Duration, iface int, frame []byte) {
	stamp, size := w.Epoch.Add(at).UnixNano(), uint32(len(frame))
	w.body = appendWords(w.body[:0], uint32(iface), uint32(stamp>>32), uint32(stamp), size, size)
	w.body = pad(append(w.body, frame...))
	w.writeBlock(enhancedPacket, w.body)
}

// Close finishes the file.
func (w *Writer) Close() error { return errors.Join(w.buffer.Flush(), w.file.Close()) }

func (w *Writer) writeBlock(kind uint32, body []byte) {
	length := uint32(len(body)) + 12 // with the type, and the length before and after
	block := append(appendWords(w.buffer.AvailableBuffer(), kind, length), body...)
	_, _ = w.buffer.Write(appendWords(block, length))
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = order.AppendUint32(b, word)
	}
	return b
}

func appendOption(b []byte, code uint16, value string) []byte {
	b = order.AppendUint16(order.AppendUint16(b, code), uint16(len(value)))
	return pad(append(b, value...))
}

// pad fills the last word with zeros.
func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
