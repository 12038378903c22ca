package plan

import (
	"slices"
	"time"

	"testbed/internal/model/mac"
	"testbed/internal/model/seed"
	"testbed/internal/model/selfish"
	"testbed/routing"
	"testbed/units"
)

// AttackOf is nil for an honest node. Unlike the scenario, it knows those that were drawn.
func (p *Plan) AttackOf(node int) *routing.Attack {
	if p.attacks == nil {
		return nil
	}
	return p.attacks[node]
}

// drawAttackers takes the first so many of one order, so that a larger count adds to the attackers of a smaller.
func (p *Plan) drawAttackers() {
	if !p.HasAttackers() {
		return
	}
	p.attacks = make([]*routing.Attack, len(p.Nodes))
	for i := range p.Nodes {
		p.attacks[i] = p.Nodes[i].Attack
	}
	if p.Attackers == nil {
		return
	}
	inFlow := make([]bool, len(p.Nodes))
	for i := range p.Flows {
		flow := &p.Flows[i]
		inFlow[flow.From] = true
		if flow.ForMany() {
			continue
		}
		for _, node := range flow.To {
			inFlow[node] = true
		}
	}
	free := p.Suspects()
	seed.Stream(p.Seed, seed.Attackers, 0).Shuffle(len(free), func(i, j int) { free[i], free[j] = free[j], free[i] })
	free = slices.DeleteFunc(free, func(node int) bool { return inFlow[node] })
	for _, node := range free[:min(p.Attackers.Count, len(free))] {
		p.attacks[node] = &p.Attackers.Attack
	}
}

func (p *Plan) dropRule(node int, share units.Probability, purpose seed.Purpose) selfish.Rule {
	salt := seed.Stream(p.Seed, purpose, node).Uint32()
	return selfish.NewRule(routing.AddrOf(p.AddressOf(node)), p.Address6Of(node), share, salt)
}

// drops is nil if every node passes everything on. A hole's data is dropped here, below the protocol, since a kernel
// forwards without asking.
func (p *Plan) drops() func(time.Duration, *mac.Frame) mac.Loss {
	if p.Selfish == nil && p.attacks == nil {
		return nil
	}
	holes := make([]selfish.Rule, len(p.attacks))
	for node, attack := range p.attacks {
		if attack != nil && attack.Kind == routing.BlackHole {
			holes[node] = p.dropRule(node, 1, seed.Holes)
		} else if attack != nil && attack.Kind == routing.GreyHole {
			holes[node] = p.dropRule(node, attack.Drops, seed.Holes)
		}
	}
	return func(now time.Duration, frame *mac.Frame) mac.Loss {
		node := p.Mesh.NodeOf(frame.From)
		switch attack := p.AttackOf(node); {
		case attack.Is(routing.BlackHole, now) && holes[node].Drops(frame):
			return mac.Loss(routing.InBlackHole)
		case attack.Is(routing.GreyHole, now) && holes[node].Drops(frame):
			return mac.Loss(routing.InGreyHole)
		case p.Selfish != nil && p.Selfish[node].Drops(frame):
			return mac.Selfish
		}
		return ""
	}
}

// underFlood is nil if nobody floods the network with requests.
func (p *Plan) underFlood() func(time.Duration) bool {
	floods := slices.Compact(slices.DeleteFunc(slices.Clone(p.attacks), func(a *routing.Attack) bool {
		return a == nil || a.Kind != routing.RequestFlood
	}))
	if len(floods) == 0 {
		return nil
	}
	return func(now time.Duration) bool {
		return slices.ContainsFunc(floods, func(a *routing.Attack) bool { return a.Is(routing.RequestFlood, now) })
	}
}
