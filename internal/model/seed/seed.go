// Package seed splits a scenario's seed into independent random streams, so that drawing more from one
// (another protocol, say) changes nothing drawn from the others.
package seed

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
)

// A Purpose names a family of streams. Renaming one changes every stored scenario's results.
type Purpose string

// The purposes that a run draws for.
const (
	Placement Purpose = "placement"
	Movement  Purpose = "movement"
	Groups    Purpose = "groups"
	Flows     Purpose = "flows"
	Gaps      Purpose = "gaps"
	Batteries Purpose = "batteries"
	Channel   Purpose = "channel"
	Routing   Purpose = "routing"
	Sequences Purpose = "sequences"
	Drops     Purpose = "drops"
	Heights   Purpose = "heights"
	Attackers Purpose = "attackers"
	Holes     Purpose = "holes"
	Shadowing Purpose = "shadowing"
)

// Stream returns the generator for one purpose and one member of it, such as a node.
func Stream(seed uint64, purpose Purpose, member int) *rand.Rand {
	key := binary.BigEndian.AppendUint64(nil, seed)
	key = binary.BigEndian.AppendUint64(key, uint64(member))
	sum := sha256.Sum256(append(key, purpose...))
	return rand.New(rand.NewPCG(binary.BigEndian.Uint64(sum[:]), binary.BigEndian.Uint64(sum[8:])))
}
