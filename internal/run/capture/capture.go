// Package capture writes frames to a pcapng file, with an interface for each of the nodes'.
package capture

import (
	"errors"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// A Writer keeps its first error for Close, so that a full disk does not stop a run.
type Writer struct {
	// Epoch is the date of the run's time 0. It is 1970 unless set.
	Epoch time.Time

	file io.WriteCloser
	ng   *pcapgo.NgWriter
	err  error
}

// New starts a capture, and takes charge of the file.
func New(file io.WriteCloser, names []string) *Writer {
	describe := func(name string) pcapgo.NgInterface {
		return pcapgo.NgInterface{Name: name, LinkType: layers.LinkTypeEthernet, TimestampResolution: 9}
	}
	w := &Writer{Epoch: time.Unix(0, 0), file: file}
	w.ng, w.err = pcapgo.NewNgWriterInterface(file, describe(names[0]), pcapgo.NgWriterOptions{
		SectionInfo: pcapgo.NgSectionInfo{Application: "testbed"},
	})
	for _, name := range names[1:] {
		if w.err == nil {
			_, w.err = w.ng.AddInterface(describe(name))
		}
	}
	return w
}

// Write records a frame that an interface sent or received.
func (w *Writer) Write(at time.Duration, iface int, frame []byte) {
	if w.err == nil {
		w.err = w.ng.WritePacket(gopacket.CaptureInfo{
			Timestamp: w.Epoch.Add(at), InterfaceIndex: iface, CaptureLength: len(frame), Length: len(frame),
		}, frame)
	}
}

// Close finishes the file.
func (w *Writer) Close() error {
	if w.err == nil {
		w.err = w.ng.Flush()
	}
	return errors.Join(w.err, w.file.Close())
}
