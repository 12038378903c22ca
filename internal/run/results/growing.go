package results

import (
	"bytes"
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"testbed/routing"
	"testbed/topo"
)

// A growingTable is written as the run goes, in whole rows. Its folder reports a failure.
type growingTable struct {
	file    io.WriteCloser
	waiting bytes.Buffer
	writer  *csv.Writer
}

func (f *Folder) newGrowingTable(name, header string) (*growingTable, error) {
	file, err := f.Stream(name)
	if err != nil {
		return nil, err
	}
	t := &growingTable{file: file}
	t.writer = csv.NewWriter(&t.waiting)
	t.write(strings.Split(header, ",")...)
	t.Flush()
	return t, nil
}

func (t *growingTable) write(cells ...string) {
	const batch = 64 << 10
	_ = t.writer.Write(cells) // writing to memory cannot fail
	if t.waiting.Len() >= batch {
		t.Flush()
	}
}

// Flush lets the rows so far be read.
func (t *growingTable) Flush() {
	t.writer.Flush()
	_, _ = t.waiting.WriteTo(t.file) // a stream keeps its failure for the folder
}

// Close ends the file.
func (t *growingTable) Close() error {
	t.Flush()
	return t.file.Close()
}

// A SeriesTable writes timeseries.csv row by row.
type SeriesTable struct{ *growingTable }

// NewSeriesTable begins the file.
func (f *Folder) NewSeriesTable(measures []routing.Measure, reasons []routing.DropReason) (*SeriesTable, error) {
	header := "time_s,sent,delivered,delay_mean_s,control_packets,control_bytes,queued,links,energy_j,alive,discovery_mean_s"
	for _, m := range measures {
		header += "," + topo.MeasurePrefix + m.Name
	}
	for _, reason := range reasons {
		header += ",drops." + string(reason)
	}
	table, err := f.newGrowingTable(SeriesFile, header)
	if err != nil {
		return nil, err
	}
	return &SeriesTable{table}, nil
}

// Add writes a row.
func (t *SeriesTable) Add(s *Sample) {
	cells := []string{
		number(s.Time), count(s.Sent), count(s.Delivered), figure(s.DelayMean), count(s.ControlPackets), count(s.ControlBytes),
		strconv.Itoa(s.Queued), strconv.Itoa(s.Links), number(s.Energy), strconv.Itoa(s.Alive), figure(s.Discovery),
	}
	for _, measured := range s.Measures {
		cells = append(cells, figure(measured))
	}
	for _, dropped := range s.Drops {
		cells = append(cells, count(dropped))
	}
	t.write(cells...)
}
