package reach

import "testbed/internal/model/fading"

// Faded is the space with fading or shadowing. A link's Loss counts the frames that come out too weak to read, by
// its sender's Average. A medium, which draws each frame's power itself, asks for [BeforeFading].
func (s *Space) Faded(frames *fading.Frames) Links { return faded{s, frames} }

type faded struct {
	*Space
	frames *fading.Frames
}

func (f faded) AppendFrom(links []Link, node int) []Link {
	sender := &f.senders[node]
	return f.appendLinks(links, node, sender.Reach, sender.Average)
}

// BeforeFading is a network less its fading, and how to draw that. A link's Loss then has only the other causes, and
// links go as far as a strong frame may be sensed. Where power does not vary it is the same network, and nil.
func BeforeFading(links Links) (Links, *fading.Frames) {
	switch outer := links.(type) {
	case faded:
		return outer.Space, outer.frames
	case faulty:
		inner, frames := BeforeFading(outer.Links)
		return faulty{inner, outer.faults}, frames
	case without:
		inner, frames := BeforeFading(outer.Links)
		return without{inner, outer.silent}, frames
	}
	return links, nil
}
