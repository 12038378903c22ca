// The map's grid, ground, buildings and scale bar.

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

// For the view from the side: the ground, and the height of each line of the grid.
export function drawHeights(pen, view) {
  const [step, level] = [gridStep(view), view.row(0)];
  Object.assign(pen, { fillStyle: colours.building, globalAlpha: 0.5 });
  pen.fillRect(0, level, view.width, Math.max(0, view.height - level));
  Object.assign(pen, { strokeStyle: colours.wall, fillStyle: colours.quiet, globalAlpha: 1, font: font(11) });
  line(pen, 0, level, view.width, level);
  for (let i = Math.floor(view.placeAt(0, 0)[1] / step); view.row(i * step) < view.height - 30; i--) {
    pen.fillText(scaled(i * step, "m"), 4, view.row(i * step) - 3);
  }
}

// Each is filled apart, so that its courtyards are holes and its overlap with another is not.
export function drawBuildings(pen, view, buildings) {
  Object.assign(pen, { fillStyle: colours.building, strokeStyle: colours.wall, lineWidth: 1 });
  for (const rings of buildings) {
    pen.beginPath();
    for (const ring of rings) {
      pen.moveTo(view.column(ring[0]), view.row(ring[1]));
      for (let i = 2; i < ring.length; i += 2) pen.lineTo(view.column(ring[i]), view.row(ring[i + 1]));
      pen.closePath();
    }
    pen.fill("evenodd");
    if (view.scale > 0.5) pen.stroke();
  }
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
