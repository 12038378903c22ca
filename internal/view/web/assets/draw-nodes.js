// The map's nodes, with their gauges and names.

import { circle, colours, font, label, line } from "./canvas.js";
import { traceLink } from "./draw-links.js";
import { linksAt } from "./links.js";
import { isGateway, networksAt } from "./networks.js";

const lowCharge = 0.2;

export function drawNodes(pen, sheet, singledOut) {
  const { stage, frame, x, y, radius, roomy } = sheet;
  const off = new Set(frame.off);
  const dead = new Set(frame.dead);
  for (const node of stage.nodes.keys()) drawGauges(pen, sheet, node);
  pen.lineWidth = roomy ? 1.5 : 1;
  stage.nodes.forEach(({ drops, jammer }, node) => {
    pen.fillStyle = off.has(node) ? colours.paper : dead.has(node) ? colours.danger : drops ? colours.warning : colours.ink;
    if (jammer && !off.has(node)) pen.fillStyle = colours.jammer;
    pen.strokeStyle = off.has(node) ? colours.sent : colours.paper;
    outline(pen, stage.nodes[node], x[node], y[node], radius);
    pen.fill();
    if (roomy || off.has(node)) pen.stroke();
  });
  drawNames(pen, sheet, singledOut);
}

// A gateway is a square, and a node with any other prefix behind it a diamond. A jammer is a star.
function outline(pen, node, x, y, radius) {
  if (node.jammer) return star(pen, x, y, radius);
  if (!node.announces) return circle(pen, x, y, radius);
  const turn = isGateway(node) ? Math.PI / 4 : 0;
  pen.beginPath();
  for (let corner = 0; corner < 4; corner++) {
    const angle = turn + (corner * Math.PI) / 2;
    pen.lineTo(x + 1.4 * radius * Math.cos(angle), y + 1.4 * radius * Math.sin(angle));
  }
  pen.closePath();
}

function star(pen, x, y, radius) {
  pen.beginPath();
  for (let corner = 0; corner < 16; corner++) {
    const [angle, far] = [(corner * Math.PI) / 8, radius * (corner % 2 === 0 ? 1.9 : 0.9)];
    pen.lineTo(x + far * Math.cos(angle), y + far * Math.sin(angle));
  }
  pen.closePath();
}

// A name that would overlap a more important one is left out.
function drawNames(pen, { stage, frame, layers, x, y, radius, roomy }, singledOut) {
  const ends = layers.names && layers.paths ? [...(frame.paths ?? []), ...stage.flows.filter((flow, index) => !flow.group || index === frame.spread?.flow)].flatMap(({ from, to }) => [from, to]) : [];
  const others = layers.names && roomy ? stage.nodes.keys() : [];
  const size = radius > 7 ? 13 : 11;
  const placed = [];
  pen.font = font(size);
  for (const node of new Set([...singledOut, ...ends, ...others])) {
    if (node === null) continue;
    const height = Math.round(frame.z?.[node] ?? 0);
    const name = stage.nodes[node].name + (height === 0 ? "" : ` ${height > 0 ? "↑" : "↓"}${Math.abs(height)} m`);
    const half = pen.measureText(name).width / 2 + 2;
    if (placed.some((other) => Math.abs(x[other.node] - x[node]) < half + other.half && Math.abs(y[other.node] - y[node]) < size)) continue;
    placed.push({ node, half });
    label(pen, name, x[node], y[node] - radius - 6, frame.off?.includes(node) ? colours.quiet : colours.ink);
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
    for (const member of members) {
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
