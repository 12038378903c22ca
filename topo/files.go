package topo

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/input/citymap"
	"testbed/internal/input/graph"
	"testbed/internal/input/movement"
	"testbed/internal/input/textfile"
)

// A fileCache holds the files that scenarios name, by path, so that a grid of them reads each once.
type fileCache struct {
	texts  map[string]string
	traces map[traceReading]*movement.Trace
	graphs map[string]*graph.Graph
	maps   map[mapReading]*citymap.Map
}

type traceReading struct {
	path    string
	options movement.Options
}

type mapReading struct {
	path    string
	options citymap.Options
}

func newFileCache() *fileCache {
	return &fileCache{map[string]string{}, map[traceReading]*movement.Trace{}, map[string]*graph.Graph{}, map[mapReading]*citymap.Map{}}
}

// readFile reads a file that a key names.
func (l *loader) readFile(s section, key string, limit int) (path, text string, err error) {
	if s.get(key).shape != scalar {
		return "", "", s.fault(key, "expected the name of a file")
	}
	name := s.get(key).text
	l.seeded = l.seeded || strings.Contains(name, seedMark)
	return l.readNamed(s, key, strings.ReplaceAll(name, seedMark, strconv.FormatUint(l.Seed, 10)), limit)
}

const seedMark = "{{seed}}"

// FilesFollowSeed reports whether another seed would read other files.
func (s *Scenario) FilesFollowSeed() bool { return s.seeded }

func (l *loader) readNamed(s section, key, name string, limit int) (path, text string, err error) {
	if path = name; !filepath.IsAbs(path) {
		path = filepath.Join(l.dir, path)
	}
	text, known := l.files.texts[path]
	if !known {
		if text, err = textfile.Read(path, limit); err != nil {
			return "", "", s.fault(key, "%w", err)
		}
		l.files.texts[path] = text
	}
	return path, text, nil
}

func (c *fileCache) parseTrace(path, text string, options movement.Options) (_ *movement.Trace, err error) {
	key := traceReading{path, options}
	if c.traces[key] == nil {
		c.traces[key], err = movement.Parse(path, text, options)
	}
	return c.traces[key], err
}

func (c *fileCache) parseGraph(path, text string) (_ *graph.Graph, err error) {
	if c.graphs[path] == nil {
		c.graphs[path], err = graph.Parse(path, text, graph.Limits{Nodes: MaxNodes, Links: MaxLinks})
	}
	return c.graphs[path], err
}

func (c *fileCache) parseMap(path, text string, options citymap.Options) (_ *citymap.Map, err error) {
	key := mapReading{path, options}
	if c.maps[key] == nil {
		c.maps[key], err = citymap.Parse(path, text, options)
	}
	return c.maps[key], err
}

// The names of the Inputs.
const (
	TraceFile    = "movement.trace" // holds Mobility.TraceText
	ActivityFile = "activity.trace"
	MapFile      = "buildings.map"
	GraphFiles   = "links-*.json" // numbered from 0
)

func graphFileName(number int) string {
	return strings.Replace(GraphFiles, "*", strconv.Itoa(number), 1)
}

// An Input is a file that a scenario was read from.
type Input struct{ Name, Text string }

// Inputs lists the files that Resolved expects beside it.
func (s *Scenario) Inputs() []Input {
	inputs := []Input{{TraceFile, s.Mobility.TraceText}, {ActivityFile, s.Mobility.trace.activity}}
	if s.Obstacles != nil {
		inputs = append(inputs, Input{MapFile, s.Obstacles.text})
	}
	for i, file := range s.graphs {
		inputs = append(inputs, Input{graphFileName(i), file.text})
	}
	return slices.DeleteFunc(inputs, func(input Input) bool { return input.Text == "" })
}
