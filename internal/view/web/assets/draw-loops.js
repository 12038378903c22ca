// Routing loops: a broad band along each cycle of next hops, and whose packets go round it.

import { colours, font, label } from "./canvas.js";

// The loops of several destinations often have the same nodes.
function cyclesOf(frame) {
  const cycles = new Map();
  for (const { to, nodes } of frame.loops ?? []) {
    const key = nodes.toSorted((a, b) => a - b).join();
    if (!cycles.has(key)) cycles.set(key, { nodes, destinations: [] });
    cycles.get(key).destinations.push(to);
  }
  return [...cycles.values()];
}

export function drawLoops(pen, { frame, x, y, radius }) {
  pen.save();
  Object.assign(pen, { strokeStyle: colours.loop, lineWidth: 2 * radius + 8, lineJoin: "round", lineCap: "round", globalAlpha: 0.6 });
  for (const { nodes } of cyclesOf(frame)) {
    pen.beginPath();
    for (const node of [...nodes, nodes[0]]) pen.lineTo(x[node], y[node]);
    pen.stroke();
  }
  pen.restore();
}

export function labelLoops(pen, { frame, x, y, radius }) {
  pen.font = font(11);
  for (const { nodes, destinations } of cyclesOf(frame)) {
    const middle = (places) => nodes.reduce((sum, node) => sum + places[node], 0) / nodes.length;
    const more = destinations.length > 1 ? ` and ${destinations.length - 1} more` : "";
    label(pen, `loop for ${destinations[0]}${more}`, middle(x), middle(y) - radius - 9, colours.danger);
  }
}
