package control

import (
	"net/netip"

	"testbed/internal/run/results"
)

// The routes of a lab's socket.
const (
	StatusPath = "/status" // GET: a Status; with ?routers, each router is asked for its tables
	DownPath   = "/down"   // POST: ends the run, and returns an Outcome once the lab is gone
	EnterPath  = "/enter"  // GET ?node=NAME: an Entry
	AdoptPath  = "/adopt"  // POST ?node=NAME&thread=ID: puts a thread that has entered the node on the lab's clock
	SteerPath  = "/steer"  // POST an event with no time: returns once it has taken effect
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
	Page      string       `json:"page"` // the live page, with the token that lets it steer
	Paused    bool         `json:"paused"`
	Out       string       `json:"out"`
	Links     int          `json:"links"`
	Sent      uint64       `json:"sent"`
	Delivered uint64       `json:"delivered"`
	Nodes     []NodeStatus `json:"nodes"`    // empty until it is running
	Clock     string       `json:"clock"`    // real, elastic, virtual or a number; empty until it is running
	Slowdown  float64      `json:"slowdown"` // wall time over lab time, in the last second
	Speed     float64      `json:"speed"`    // lab time over wall time
}

// NodeStatus is one node of a Status.
type NodeStatus struct {
	Name       string   `json:"name"`
	Address    string   `json:"address"`
	Protocol   string   `json:"protocol"`
	Off        bool     `json:"off"`
	X          float64  `json:"x"`
	Y          float64  `json:"y"`
	InRange    []string `json:"in_range"`
	Queue      int      `json:"queue"`
	Battery    *float64 `json:"battery_j"` // null on mains power
	RouterPID  int      `json:"router_pid"`
	RouterUp   bool     `json:"router_up"`
	Routes     int      `json:"routes"`
	Neighbours int      `json:"neighbours"`
	Z          float64  `json:"z,omitempty"`

	// These are left out in a lab that is one channel with IPv4 alone.
	Address6   string            `json:"address6,omitempty"`
	Announces  []netip.Prefix    `json:"announces,omitempty"`
	Interfaces []InterfaceStatus `json:"interfaces,omitempty"`
}

// InterfaceStatus is one of a node's interfaces.
type InterfaceStatus struct {
	Name    string   `json:"name"`
	Network string   `json:"network"`
	Kind    string   `json:"kind"` // its MAC, or "wire"
	InRange []string `json:"in_range"`
	Queue   int      `json:"queue"`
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
	Dir       string // its private folder, if it runs programs
	// A program is one of so many on its node, and their process ids must differ.
	Program, Programs int
	Slowdown          float64 // as in a Status
	Tracer            int     // the lab's process id, if programs follow its clock
	Image             *Image  // nil if the node has the host's files
}

// An Image is a node's own root file system.
type Image struct {
	Mounts string // a path to open: the mount namespace that has it
	Root   string // where it is in there
	Env    []string
}
