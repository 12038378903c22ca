// One broadcast as it spreads: the hop by which each node first had it, who sent it, and who still lacks it.

import { circle, colours } from "./canvas.js";
import { drawArrow } from "./draw-traffic.js";
import { flowColour, flowOf } from "./flows.js";

export function drawSpread(pen, { stage, frame, x, y, radius, dense }, only) {
  const { spread } = frame;
  const flow = spread && stage.flows[spread.flow];
  if (!flow || (only !== null && only !== spread.flow)) return;
  const colour = flowColour(flowOf(stage, flow));
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: dense ? 1 : 1.5 });
  for (const [from, to] of spread.hops ?? []) drawArrow(pen, x[from], y[from], x[to], y[to], 0, 0.6);
  for (const node of spread.senders ?? []) {
    pen.globalAlpha = node === flow.from ? 0.7 : 0.35;
    circle(pen, x[node], y[node], radius + (node === flow.from ? 9 : 5));
    pen.fill();
  }
  Object.assign(pen, { strokeStyle: colours.danger, lineWidth: 1.5, globalAlpha: 1 });
  pen.setLineDash([3, 3]);
  for (const node of spread.lacking ?? []) {
    circle(pen, x[node], y[node], radius + 4);
    pen.stroke();
  }
  pen.setLineDash([]);
}
