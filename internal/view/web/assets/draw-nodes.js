// The map's nodes, with their gauges and names.

import { attackName, isUnderWay } from "./attacks.js";
import { circle, colours, font, keptInside, label, line } from "./canvas.js";
import { traceLink } from "./draw-links.js";
import { linksAt } from "./links.js";
import { isGateway, networksAt } from "./networks.js";

const lowCharge = 0.2;
const fewNodes = 15; // are named however small the map is

export function drawNodes(pen, sheet, singledOut) {
  const { stage, frame, time, present, x, y, radius, roomy } = sheet;
  const off = new Set(frame.off);
  const dead = new Set(frame.dead);
  const colourOf = (node) => {
    const { drops, jammer, jams, attack } = stage.nodes[node];
    if (off.has(node)) return colours.paper;
    if (jammer) return isUnderWay(jams, time) ? colours.jammer : colours.ink;
    if (dead.has(node)) return colours.danger;
    if (attack && isUnderWay(attack, time)) return colours.attacker;
    return drops ? colours.warning : colours.ink;
  };
  for (const node of present) drawGauges(pen, sheet, node);
  pen.lineWidth = roomy ? 1.5 : 1;
  for (const node of present) {
    Object.assign(pen, { fillStyle: colourOf(node), strokeStyle: off.has(node) ? colours.sent : colours.paper });
    outline(pen, stage.nodes[node], x[node], y[node], radius);
    pen.fill();
    if (roomy || off.has(node)) pen.stroke();
  }
  drawNames(pen, sheet, singledOut);
}

// Nodes that share a place have one outline round them.
export function drawStacks(pen, { stacks, x, y, radius }) {
  pen.save();
  Object.assign(pen, { lineCap: "round", lineJoin: "round" });
  for (const [strokeStyle, margin] of [[colours.sent, 16], [colours.grid, 14]]) {
    Object.assign(pen, { strokeStyle, lineWidth: 2 * radius + margin });
    pen.beginPath();
    for (const nodes of stacks) nodes.forEach((node, i) => pen[i === 0 ? "moveTo" : "lineTo"](x[node], y[node]));
    pen.stroke();
  }
  pen.restore();
}

// A gateway is a square, and a node with any other prefix behind it a diamond. A jammer is a star, and an attacker a triangle.
function outline(pen, node, x, y, radius) {
  const corners = (count, turn, distance) => {
    pen.beginPath();
    for (let corner = 0; corner < count; corner++) {
      const [angle, far] = [turn + (2 * Math.PI * corner) / count, radius * distance(corner)];
      pen.lineTo(x + far * Math.cos(angle), y + far * Math.sin(angle));
    }
    pen.closePath();
  };
  if (node.jammer) corners(16, 0, (corner) => (corner % 2 === 0 ? 1.9 : 0.9));
  else if (node.attack) corners(3, -Math.PI / 2, () => 1.2 + 5 / radius);
  else if (node.announces) corners(4, isGateway(node) ? Math.PI / 4 : 0, () => 1.4);
  else circle(pen, x, y, radius);
}

function captionOf({ stage, frame, view, roomy }, node) {
  const { name, attack } = stage.nodes[node];
  const height = view.side ? 0 : Math.round(frame.z?.[node] ?? 0);
  return [name, height !== 0 && `${height > 0 ? "↑" : "↓"}${Math.abs(height)} m`, attack && roomy && `(${attackName(attack)})`].filter(Boolean).join(" ");
}

// A name that has no room beside the more important ones loses its notes, or is left out.
function drawNames(pen, sheet, singledOut) {
  const { stage, frame, view, layers, present, absent, x, y, radius, roomy } = sheet;
  const inView = present.filter((node) => x[node] >= 0 && x[node] <= view.width && y[node] >= 0 && y[node] <= view.height);
  const flows = stage.flows.filter((flow, index) => !flow.group || index === frame.spread?.flow);
  const ends = layers.names && layers.paths ? [...(frame.paths ?? []), ...flows].flatMap(({ from, to }) => [from, to]) : [];
  const all = roomy || present.length <= fewNodes;
  const others = layers.names ? inView.filter((node) => all || stage.nodes[node].attack) : [];
  const size = radius > 7 ? 13 : 11;
  const placed = [];

  // Above the node; or else under it, unless it would there seem to be another's.
  function findRoom(node, text) {
    const half = pen.measureText(text).width / 2 + 2;
    const middle = keptInside(pen, x[node], half);
    const isFree = (row) => placed.every((other) => Math.abs(other.middle - middle) >= half + other.half || Math.abs(other.row - row) >= size);
    const isNear = (row, gap) => inView.some((other) => {
      return other !== node && Math.abs(x[other] - middle) < half + radius && Math.abs(y[other] - row + size / 3) < radius + gap;
    });
    const [above, under] = [y[node] - radius - 6, y[node] + 2 * radius + size + 4];
    if (all && (!isFree(above) || isNear(above, size / 3)) && isFree(under) && !isNear(under, 2 * size)) return { text, middle, half, row: under };
    return isFree(above) ? { text, middle, half, row: above } : null;
  }

  pen.font = font(size);
  for (const node of new Set([...singledOut, ...ends, ...others])) {
    if (node === null || (absent.has(node) && !singledOut.includes(node))) continue;
    const { name, attack } = stage.nodes[node];
    const caption = captionOf(sheet, node);
    const room = findRoom(node, caption) ?? (caption === name ? null : findRoom(node, name));
    if (!room) continue;
    placed.push(room);
    label(pen, room.text, room.middle, room.row, frame.off?.includes(node) ? colours.quiet : attack ? colours.attacker : colours.ink);
  }
}

// Where nodes are crowded, an empty queue has no gauge.
function drawGauges(pen, { stage, frame, layers, x, y, radius, roomy }, node) {
  const [width, height] = [Math.max(10, 2.8 * radius), Math.max(2, Math.round(radius / 2))];
  let top = y[node] + radius + (roomy ? 4 : 2);
  const gauge = (share, colour) => {
    pen.fillStyle = colours.rule;
    pen.fillRect(x[node] - width / 2, top, width, height);
    pen.fillStyle = colour;
    if (share > 0) pen.fillRect(x[node] - width / 2, top, Math.max(1.5, width * Math.min(share, 1)), height);
    top += height + 1;
  };
  if (layers.queues && (roomy || frame.queue[node] > 0)) gauge(frame.queue[node] / (stage.nodes[node].queue_size ?? stage.queue_size), colours.warning);
  if (layers.batteries && frame.charge && stage.nodes[node].battery_j > 0) {
    gauge(frame.charge[node], frame.charge[node] < lowCharge ? colours.danger : colours.good);
  }
}

// Each radio's disc is at the node's own height. Listed links have none.
function drawReach(pen, { stage, view }, node, column, row) {
  Object.assign(pen, { fillStyle: colours.accent, lineWidth: 1 });
  for (const network of networksAt(stage, node).filter(({ listed }) => !listed)) {
    Object.assign(pen, { strokeStyle: network.colour ?? colours.accent, globalAlpha: 0.05 });
    circle(pen, column, row, network.reachOf(node) * view.scale);
    pen.fill();
    pen.globalAlpha = 0.5;
    pen.stroke();
  }
  Object.assign(pen, { strokeStyle: colours.accent, globalAlpha: 0.5 });
}

// The selected node's range and links, and a halo on each neighbour that its router knows.
export function drawSelection(pen, sheet, node, neighbours) {
  const { stage, frame, x, y, radius } = sheet;
  drawReach(pen, sheet, node, x[node], y[node]);
  pen.beginPath();
  for (const { peer, network } of linksAt(stage, frame, node)) traceLink(pen, sheet, network, node, peer);
  pen.stroke();
  for (const [members, globalAlpha, size] of [[neighbours, 0.2, 1.9], [[node], 0.4, 2.3]]) {
    pen.globalAlpha = globalAlpha;
    for (const member of members.filter((other) => !sheet.absent.has(other))) {
      circle(pen, x[member], y[member], radius * size);
      pen.fill();
    }
  }
  pen.globalAlpha = 1;
}

// Where a dragged node would land, and whom it would reach from there.
export function drawDrag(pen, sheet, { node, column, row }) {
  const { view, x, y, radius } = sheet;
  drawReach(pen, sheet, node, column, row);
  pen.setLineDash([3, 4]);
  line(pen, x[node], y[node], column, row);
  pen.setLineDash([]);
  pen.globalAlpha = 1;
  circle(pen, column, row, radius);
  pen.fill();
  pen.font = font(11);
  label(pen, `${view.placeAt(column, row).map(Math.round).join(", ")} m`, column, row - radius - 7, colours.accent);
}
