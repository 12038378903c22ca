package gpsr

import (
	"encoding/binary"
	"math"

	"testbed/routing"
	"testbed/units"
)

// A beacon is one place: three float32. A data packet has a header, and then the application's own IP packet.
const (
	placeSize     = 12
	greedySize    = 8 + 2*placeSize             // the mode, a spare byte, the hops left, the sender, its place and the destination's
	perimeterSize = greedySize + placeSize + 16 // and where the mode began, where the face did, and the face's first edge
)

type header struct {
	hopsLeft    uint16
	sender      routing.Addr
	from, to    routing.Place
	onPerimeter bool
	stuckAt     routing.Place // Lp
	faceAt      units.Point   // Lf
	firstEdge   [2]routing.Addr
}

func appendLengths(b []byte, lengths ...units.Metres) []byte {
	for _, length := range lengths {
		b = binary.BigEndian.AppendUint32(b, math.Float32bits(float32(length)))
	}
	return b
}

func appendPlace(b []byte, p routing.Place) []byte { return appendLengths(b, p.X, p.Y, p.Height) }

func readLength(b []byte) units.Metres {
	return units.Metres(math.Float32frombits(binary.BigEndian.Uint32(b)))
}

func readPlace(b []byte) routing.Place {
	return routing.Place{Point: units.Point{X: readLength(b), Y: readLength(b[4:])}, Height: readLength(b[8:])}
}

// asSent is a place as others read it. All must reckon with the same figures, or two could each think the other nearer.
func asSent(p routing.Place) routing.Place {
	round := func(m units.Metres) units.Metres { return units.Metres(float32(m)) }
	return routing.Place{Point: units.Point{X: round(p.X), Y: round(p.Y)}, Height: round(p.Height)}
}

func finite(p routing.Place) bool { return math.Abs(float64(p.X+p.Y+p.Height)) <= math.MaxFloat64 }

func (h *header) bytes() []byte {
	b := binary.BigEndian.AppendUint16(make([]byte, 2, perimeterSize), h.hopsLeft)
	if b = appendPlace(appendPlace(h.sender.Append(b), h.from), h.to); h.onPerimeter {
		b[0] = 1
		b = h.firstEdge[1].Append(h.firstEdge[0].Append(appendLengths(appendPlace(b, h.stuckAt), h.faceAt.X, h.faceAt.Y)))
	}
	return b
}

// parse gives a nil packet for what cannot be read.
func parse(outer routing.Packet) (h header, inner routing.Packet) {
	b, size := outer.Payload(), greedySize
	if outer.Protocol() != IPProtocol || len(b) < size || b[0] > 1 {
		return h, nil
	}
	h = header{hopsLeft: binary.BigEndian.Uint16(b[2:]), sender: routing.ReadAddr(b[4:]), from: readPlace(b[8:]), to: readPlace(b[8+placeSize:]), onPerimeter: b[0] == 1}
	if h.onPerimeter {
		if size = perimeterSize; len(b) < size {
			return h, nil
		}
		rest := b[greedySize+placeSize:]
		h.stuckAt, h.faceAt = readPlace(b[greedySize:]), units.Point{X: readLength(rest), Y: readLength(rest[4:])}
		h.firstEdge = [2]routing.Addr{routing.ReadAddr(rest[8:]), routing.ReadAddr(rest[12:])}
	}
	if inner = b[size:]; !inner.Valid() || !finite(h.from) || !finite(h.to) || !finite(h.stuckAt) || !finite(routing.Place{Point: h.faceAt}) {
		return h, nil
	}
	return h, inner
}

func unwrap(packet routing.Packet) routing.Packet {
	if _, inner := parse(packet); inner != nil {
		return inner
	}
	return packet
}
