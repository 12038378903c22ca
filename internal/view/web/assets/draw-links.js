// The map's links. A wire is a broad band, and each further channel has a colour and a dash of its own.

import { colours } from "./canvas.js";
import { linksByNetwork } from "./links.js";
import { networksOf, sharedBy } from "./networks.js";

const bow = 13; // pixels between the middles of two nodes' links

// Adds a link to the pen's path, and returns the point at a share of its length. Only the first network that two nodes
// share is straight, so that each can be seen.
export function traceLink(pen, { stage, x, y }, network, from, to) {
  const lane = networksOf(stage).length === 1 ? 0 : sharedBy(stage, from, to).indexOf(network);
  const [dx, dy] = [x[to] - x[from], y[to] - y[from]];
  const side = (from < to ? 1 : -1) * (lane % 2 === 0 ? -1 : 1);
  const aside = lane === 0 ? 0 : (2 * side * bow * Math.ceil(lane / 2)) / (Math.hypot(dx, dy) || 1);
  pen.moveTo(x[from], y[from]);
  if (lane === 0) pen.lineTo(x[to], y[to]);
  else pen.quadraticCurveTo(x[from] + dx / 2 + aside * dy, y[from] + dy / 2 - aside * dx, x[to], y[to]);
  return (share) => [x[from] + share * dx + 2 * share * (1 - share) * aside * dy, y[from] + share * dy - 2 * share * (1 - share) * aside * dx];
}

export function drawLinks(pen, sheet) {
  const { stage, frame, radius } = sheet;
  const faint = Math.min(Math.max(9 / Math.sqrt(sheet.links / 2 + 1), 0.1), 0.7);
  for (const { network, pairs, oneWay } of linksByNetwork(stage, frame)) {
    const stroke = (ends, style, dash = []) => {
      Object.assign(pen, style).setLineDash(dash);
      pen.beginPath();
      for (let i = 0; i < ends.length; i += 2) traceLink(pen, sheet, network, ends[i], ends[i + 1]);
      pen.stroke();
    };
    const [sound, lossy] = splitLossy(network, frame, pairs);
    if (network.wire) stroke(pairs, { strokeStyle: colours.wire, lineWidth: Math.max(1.6 * radius, sheet.dense ? 0 : 11), globalAlpha: 1 });
    else if (network.colour) stroke(pairs, { strokeStyle: network.colour, lineWidth: 1.75, globalAlpha: faint }, network.dash);
    else stroke(sound, { strokeStyle: colours.link, lineWidth: 1, globalAlpha: faint });
    // Dots take long to draw, and in a crowd cannot be seen.
    stroke(lossy, { strokeStyle: colours.warning, lineWidth: sheet.dense ? 1 : 1.5, globalAlpha: faint }, sheet.dense ? [] : [2, 4]);
    Object.assign(pen, { fillStyle: colours.quiet, globalAlpha: Math.min(1, 2 * faint) }).setLineDash([]);
    drawHeads(pen, sheet, network, oneWay);
  }
}

function splitLossy(network, frame, pairs) {
  if (!network.mayLose) return [pairs, []];
  const [sound, lossy] = [[], []];
  for (let i = 0; i < pairs.length; i += 2) {
    const [a, b] = [pairs[i], pairs[i + 1]];
    (network.isLossy(frame, a, b) || network.isLossy(frame, b, a) ? lossy : sound).push(a, b);
  }
  return [sound, lossy];
}

// A link with no way back has an arrowhead, near the node that hears it.
function drawHeads(pen, sheet, network, oneWay) {
  const { x, y, radius } = sheet;
  const unseen = new Path2D();
  pen.beginPath();
  for (let i = 0; i < oneWay.length; i += 2) {
    const [from, to] = [oneWay[i], oneWay[i + 1]];
    const angle = Math.atan2(y[to] - y[from], x[to] - x[from]);
    const [tipX, tipY] = traceLink(unseen, sheet, network, from, to)(0.75);
    pen.moveTo(tipX, tipY);
    for (const side of [-0.4, 0.4]) pen.lineTo(tipX - (radius + 3) * Math.cos(angle + side), tipY - (radius + 3) * Math.sin(angle + side));
  }
  pen.fill();
}
