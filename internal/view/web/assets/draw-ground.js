// The map's grid and scale bar.

import { colours, font, label, line, roundStep } from "./canvas.js";
import { scaled } from "./format.js";

const gridStep = (view) => roundStep(60 / view.scale);

export function drawGrid(pen, view) {
  const step = gridStep(view);
  const [left, top] = view.placeAt(0, 0);
  const pitch = step * view.scale;
  pen.fillStyle = colours.grid;
  for (let x = view.column(Math.ceil(left / step) * step); x < view.width; x += pitch) pen.fillRect(Math.round(x), 0, 1, view.height);
  for (let y = view.row(Math.floor(top / step) * step); y < view.height; y += pitch) pen.fillRect(0, Math.round(y), view.width, 1);
}

export function drawScale(pen, view) {
  const step = gridStep(view);
  const [left, right, y] = [12, 12 + step * view.scale, view.height - 10];
  pen.font = font(11);
  label(pen, scaled(step, "m"), (left + right) / 2, y - 5, colours.quiet);
  Object.assign(pen, { strokeStyle: colours.quiet, lineWidth: 1.5 });
  line(pen, left, y, right, y);
  for (const x of [left, right]) line(pen, x, y - 5, x, y + 0.75);
}
