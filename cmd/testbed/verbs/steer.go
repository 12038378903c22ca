package verbs

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"testbed/internal/lab/control"
	"testbed/topo"
)

// An action is an item of a scenario's `events:`. The lab checks it.
type action struct {
	Action topo.Action `json:"action"`
	Node   string      `json:"node,omitempty"`
	Link   []string    `json:"link,omitempty"`
	To     []string    `json:"to,omitempty"`
	Speed  string      `json:"speed,omitempty"`
	OneWay bool        `json:"one_way,omitempty"`
	Loss   string      `json:"loss,omitempty"`
	Delay  string      `json:"delay,omitempty"`
	Rate   string      `json:"rate,omitempty"`

	Signal    string `json:"signal,omitempty"`
	Interface string `json:"interface,omitempty"`
}

const steeringGroup = "steering"

func steeringCommands() []*cobra.Command {
	return []*cobra.Command{
		steeringCommand(topo.Move, "NODE X Y [Z]", "Put a node somewhere, and keep it there"),
		steeringCommand(topo.Off, "NODE", "Switch a node off"),
		steeringCommand(topo.On, "NODE", "Switch a node on, with a router that knows nothing"),
		steeringCommand(topo.Cut, "NODE PEER", "Cut the link between two nodes"),
		steeringCommand(topo.Impair, "NODE PEER", "Give a link loss, delay or a lower rate"),
		steeringCommand(topo.Restore, "NODE PEER", "Undo the cut or the impairment of a link"),
		steeringCommand(topo.Pause, "", "Stop all movement; time and traffic go on"),
		steeringCommand(topo.Resume, "", "Let the nodes move on from where they paused"),
		steeringCommand(topo.Send, "NODE SIGNAL", "Send a signal, such as HUP or KILL, to a node's external daemon"),
	}
}

func steeringCommand(verb topo.Action, operands, short string) *cobra.Command {
	var labName string
	a, count := action{Action: verb}, len(strings.Fields(operands))
	nodes := strings.Count(operands, "NODE") + strings.Count(operands, "PEER")
	command := &cobra.Command{
		Use: strings.TrimSpace(string(verb) + " " + operands), Short: short, GroupID: steeringGroup,
		Args: func(command *cobra.Command, arguments []string) error {
			if optional := strings.Count(operands, "["); len(arguments) > count || len(arguments) < count-optional {
				return fmt.Errorf("expected: testbed %s", command.Use)
			}
			return nil
		},
		ValidArgsFunction: func(command *cobra.Command, arguments []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(arguments) >= nodes {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return completeNode(command, labName)
		},
		RunE: func(command *cobra.Command, arguments []string) error {
			switch {
			case verb == topo.Send:
				a.Node, a.Signal = arguments[0], arguments[1]
			case nodes == 2:
				a.Link = arguments
			case nodes == 1:
				a.Node, a.To = arguments[0], arguments[1:]
			}
			lab, err := control.Find(command.Context(), labName)
			if err != nil {
				return err
			}
			text, _ := json.Marshal(a) // strings cannot fail
			return lab.Steer(command.Context(), string(text))
		},
	}
	addLabFlag(command, &labName)
	if nodes == 2 {
		command.Flags().BoolVar(&a.OneWay, "one-way", false, "only from NODE to PEER")
		command.Flags().StringVar(&a.Interface, "interface", "", "only the link on this `INTERFACE` of NODE; by default all between the two")
	}
	switch flags := command.Flags(); verb {
	case topo.Move:
		command.Example = "  sudo testbed move n3 400 250 --speed 10\n  sudo testbed move n3 -- -50 0   # a negative number follows --"
		flags.StringVar(&a.Speed, "speed", "", "travel at this `SPEED` instead of jumping")
	case topo.Impair:
		command.Example = "  sudo testbed impair n0 n1 --loss 20% --delay 50ms"
		flags.StringVar(&a.Loss, "loss", "", "lose this `SHARE` of frames, on top of the link's own loss")
		flags.StringVar(&a.Delay, "delay", "", "the link's one-way `DELAY` (ideal links only)")
		flags.StringVar(&a.Rate, "rate", "", "the link's `RATE` (ideal links only)")
	}
	return command
}
