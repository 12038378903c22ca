package results

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"testbed/internal/run/junit"
	"testbed/internal/run/outdir"
	"testbed/internal/run/scene"
	"testbed/topo"
	"testbed/units"
)

// The files of a result folder.
const (
	SummaryFile     = "summary.json"
	ScenarioFile    = "scenario.yaml"
	SteeredFile     = "steered.yaml"
	CaptureFile     = "capture.pcapng"
	PacketsFile     = "packets.csv"
	BroadcastsFile  = "broadcasts.csv"
	DistancesFile   = "distances.csv"
	RoutesFile      = "routes.csv"
	ConvergenceFile = "convergence.csv"
	DelaysFile      = "delays.csv"
	LogDir          = "logs"
	flowsFile       = "flows.csv"
	SeriesFile      = "timeseries.csv"
)

// ErrTaken is the error for a folder that holds something already.
var ErrTaken = errors.New("is not an empty folder, and an earlier result is never overwritten: choose another --out")

// A Folder takes one run's files.
type Folder struct {
	*outdir.Dir
	scenario *topo.Scenario
	streams  []*outdir.Stream
}

// DefaultPath is a new name under results/ for a run that starts now.
func DefaultPath(name string) string {
	base := filepath.Join("results", name+time.Now().Format("-20060102-150405"))
	path := base
	for n := 2; ; n++ {
		if _, err := os.Lstat(path); err != nil {
			return path
		}
		path = fmt.Sprintf("%s-%d", base, n)
	}
}

// Create claims a new or empty folder, and puts the scenario in it.
func Create(path string, scenario *topo.Scenario) (*Folder, error) {
	dir, err := outdir.Open(path)
	if errors.Is(err, syscall.ENOTDIR) {
		return nil, fmt.Errorf("%s: %w", path, ErrTaken)
	} else if err != nil {
		return nil, err
	}
	f := &Folder{Dir: dir, scenario: scenario}
	if err := f.claim(); err != nil {
		f.Undo()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	err = f.Write(ScenarioFile, []byte(scenario.Resolved()))
	if err == nil && len(scenario.Warnings) > 0 {
		err = f.Write(filepath.Join(LogDir, "warnings.log"), []byte(strings.Join(scenario.Warnings, "\n")+"\n"))
	}
	for _, input := range scenario.Inputs() {
		if err == nil {
			err = f.Write(input.Name, []byte(input.Text))
		}
	}
	if err != nil {
		f.Discard()
		return nil, err
	}
	return f, nil
}

func (f *Folder) claim() error {
	if entries, err := fs.ReadDir(f.Root.FS(), "."); err != nil {
		return err
	} else if len(entries) > 0 {
		return ErrTaken
	}
	// Of two runs that get this far together, only one makes this.
	err := f.MakeDir(LogDir)
	if errors.Is(err, fs.ErrExist) {
		return ErrTaken
	}
	return err
}

// Stream makes a file that is written while the run goes on. Save reports its failure. It is for before the run.
func (f *Folder) Stream(name string) (io.WriteCloser, error) {
	stream, err := f.Dir.Stream(name)
	if err != nil {
		return nil, err
	}
	f.streams = append(f.streams, stream)
	return stream, nil
}

func (f *Folder) flushStreams() (failures []error) {
	for _, stream := range f.streams {
		if err := stream.Flush(); err != nil {
			failures = append(failures, err)
		}
	}
	return failures
}

// Save writes the measurements, keeps the nodes' files from their private folders under programs unless that is "",
// and closes the folder. The summary goes last, and says so if anything before it could not be written.
func (f *Folder) Save(run *Run, programs string) error {
	defer f.Close()
	failures := f.flushStreams()
	tablesErr := f.writeTables(run)
	if tablesErr != nil {
		failures = append(failures, tablesErr)
	} else if err := keep(f.Dir, programs); err != nil {
		failures = append(failures, err)
	}
	run.Summary.lacks(failures...)
	if s := &run.Summary; tablesErr == nil && len(s.Expectations) > 0 {
		if err := f.Write(junit.File, junit.Report(s.Suite(s.Name))); err != nil {
			failures = append(failures, err)
			s.lacks(err)
		}
	}
	if tablesErr == nil { // without them the folder is no result
		if err := f.writeSummary(SummaryFile, &run.Summary); err != nil {
			failures = append(failures, err)
			run.Summary.lacks(err)
		}
	}
	return errors.Join(failures...)
}

// lacks marks a result as not whole, if there are any failures.
func (s *Summary) lacks(failures ...error) {
	for _, failure := range failures {
		s.Complete = false
		s.WriteErrors = append(s.WriteErrors, failure.Error())
	}
	s.SetExpectations(s.Expectations)
}

func (f *Folder) writeSummary(name string, summary *Summary) error {
	content, err := json.MarshalIndent(summary, "", "  ")
	if err != nil {
		return err
	}
	return f.Write(name, append(content, '\n'))
}

func (f *Folder) writeTables(run *Run) error {
	type file struct {
		name    string
		content []byte
	}
	files := []file{
		{flowsFile, flowsTable(run.Flows)},
		{"nodes.csv", nodesTable(run.Nodes)},
		{"interfaces.csv", interfacesTable(run.Interfaces)},
		{DelaysFile, delaysTable(run.Percentiles)},
		{"events.csv", eventsTable(run.Events)},
		{ConvergenceFile, convergenceTable(run.Convergence)},
	}
	if run.Distances != nil {
		files = append(files, file{DistancesFile, distancesTable(run.Distances)})
	}
	if run.Summary.EventsByHand > 0 {
		files = append(files, file{SteeredFile, []byte(steered(*f.scenario, run).Resolved())})
	}
	for _, file := range files {
		if err := f.Write(file.name, file.content); err != nil {
			return err
		}
	}
	return nil
}

// steered is the scenario that schedules all that happened in a run.
func steered(s topo.Scenario, run *Run) *topo.Scenario {
	if s.Events = nil; s.Duration == 0 { // then its flows ran to the very end
		s.Duration, s.Traffic = max(s.Warmup+time.Millisecond, units.Seconds(run.Summary.Duration)), slices.Clone(s.Traffic)
		for i, flow := range s.Traffic {
			s.Traffic[i].Stop = cmp.Or(flow.Stop, max(s.Duration, flow.Start.Max+1))
		}
	}
	for _, event := range run.Events {
		s.Events = append(s.Events, event.Event)
	}
	return &s
}

// Discard removes what was made for a run that never started.
func (f *Folder) Discard() {
	for _, stream := range f.streams {
		_ = stream.Close()
	}
	removeInputs(f.Root)
	f.Undo()
}

func removeInputs(root *os.Root) {
	graphs, _ := fs.Glob(root.FS(), topo.GraphFiles) // the pattern is well formed
	for _, name := range append(graphs, LogDir, ScenarioFile, topo.TraceFile, topo.ActivityFile, topo.MapFile,
		CaptureFile, PacketsFile, BroadcastsFile, RoutesFile, SeriesFile, scene.File) {
		_ = root.RemoveAll(name) // nothing more can be done
	}
}
