// Package linkmodel turns a distance into the state of a radio link. docs/reference/links.md has the formulas.
//
// A [Path] is a law of path loss: [Path.Power] gives the mean power at a distance, and [Path.Distance] is its inverse.
// A [Radio] adds the range, which fixes the receiver's sensitivity, and what every link shares. [Radio.Link] then says
// whether two nodes so far apart hear each other, how strongly, and with what loss. With shadowing the loss grows with
// distance, and links go beyond the range, up to [Radio.Reach].
//
// A loaded scenario's Radio embeds one. The model draws no random number: its caller decides which frames are lost.
package linkmodel
