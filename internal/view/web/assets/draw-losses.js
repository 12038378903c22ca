// Losses on the map: a cross beside each node that has just lost packets, and the path of one that is chosen.

import { circle, colours, font, label, line } from "./canvas.js";
import { drawArrow } from "./draw-traffic.js";
import { receiversOf } from "./flows.js";

export const markLife = 3; // the run's seconds

function cross(pen, x, y, size) {
  for (const [strokeStyle, lineWidth] of [[colours.paper, 5.5], [colours.danger, 2.5]]) {
    Object.assign(pen, { strokeStyle, lineWidth, lineCap: "round" });
    line(pen, x - size, y - size, x + size, y + size);
    line(pen, x - size, y + size, x + size, y - size);
  }
  pen.lineCap = "butt";
}

export function drawCrosses(pen, { x, y, radius, time: now }, crosses) {
  pen.font = font(11);
  for (const { node, time, text } of crosses) {
    const column = x[node] + radius + 13;
    pen.globalAlpha = 1 - 0.8 * ((now - time) / markLife) ** 2;
    cross(pen, column, y[node], 4.5);
    label(pen, text, column + 9 + pen.measureText(text).width / 2, y[node] + 4, colours.danger);
  }
  pen.globalAlpha = 1;
}

// The way that it came, and a dotted line to where it was going.
export function drawLostPath(pen, { stage, x, y, radius, absent }, { flow, node, path = [] }) {
  Object.assign(pen, { strokeStyle: colours.danger, fillStyle: colours.danger, lineWidth: 3.5 });
  path.slice(1).forEach((next, i) => drawArrow(pen, x[path[i]], y[path[i]], x[next], y[next], 0, 0.5));
  pen.lineWidth = 1.5;
  for (const to of receiversOf(stage.flows[flow]).filter((receiver) => !absent.has(receiver))) {
    pen.setLineDash([2, 5]);
    line(pen, x[node], y[node], x[to], y[to]);
    pen.setLineDash([]);
    circle(pen, x[to], y[to], radius + 5);
    pen.stroke();
  }
}
