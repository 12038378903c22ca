package control

import "testbed/internal/results"

// The routes of a lab's socket.
const (
	StatusPath = "/status" // GET: a Status; with ?routers, each router is asked for its tables
	DownPath   = "/down"   // POST: ends the run, and returns an Outcome once the lab is gone
	EnterPath  = "/enter"  // GET ?node=NAME: an Entry
)

// A State is the stage of a lab's life.
type State string

// The stages.
const (
	Starting State = "starting"
	Running  State = "running"
	Stopping State = "stopping"
)

// Status is what `testbed status --json` prints of a lab.
type Status struct {
	Name      string       `json:"name"`
	State     State        `json:"state"`
	PID       int          `json:"pid"`
	Engine    string       `json:"engine"`
	Protocol  string       `json:"protocol"`
	Elapsed   float64      `json:"elapsed_s"`
	Duration  *float64     `json:"duration_s"` // null if it runs until stopped
	URL       string       `json:"url"`
	Out       string       `json:"out"`
	Links     int          `json:"links"`
	Sent      uint64       `json:"sent"`
	Delivered uint64       `json:"delivered"`
	Nodes     []NodeStatus `json:"nodes"` // empty until it is running
}

// NodeStatus is one node of a Status.
type NodeStatus struct {
	Name       string   `json:"name"`
	Address    string   `json:"address"`
	X          float64  `json:"x"`
	Y          float64  `json:"y"`
	InRange    []string `json:"in_range"`
	Queue      int      `json:"queue"`
	Battery    *float64 `json:"battery_j"` // null on mains power
	RouterPID  int      `json:"router_pid"`
	RouterUp   bool     `json:"router_up"`
	Routes     int      `json:"routes"`
	Neighbours int      `json:"neighbours"`
}

// An Outcome is how a run ended.
type Outcome struct {
	Summary *results.Summary // nil if it never started
	Out     string
	Error   string
}

// An Entry is the way into a node.
type Entry struct {
	Namespace string // a path to open
	Hosts     string // the lab's names, as lines of /etc/hosts
}
