// What the map shows between nodes: paths and their rates, route requests, and links that are cut or impaired.

import { circle, colours, font, label, line } from "./canvas.js";
import { traceLink } from "./draw-links.js";
import { flowColour, flowOf, mayHavePath, pathColour, receiversOf } from "./flows.js";
import { number, percent, scaled } from "./format.js";
import { reaches } from "./links.js";
import { networksAt, networksOf, sharedBy } from "./networks.js";

const pairKey = (a, b) => `${Math.min(a, b)} ${Math.max(a, b)}`;

// A ring grows to the radio's reach, unless so many would hide the map.
export function drawRequests(pen, { stage, view, x, y, radius, dense }, requests) {
  const strength = dense ? 0.9 : Math.min(0.8, 2.2 / Math.sqrt(requests.size));
  Object.assign(pen, { strokeStyle: colours.request, fillStyle: colours.request, lineWidth: 1 });
  for (const [node, age] of requests) {
    const reach = Math.max(0, ...networksAt(stage, node).map((network) => (network.listed ? 0 : network.reachOf(node))));
    const widest = dense || reach === 0 ? radius + 14 : reach * view.scale;
    pen.globalAlpha = strength * (1 - age);
    circle(pen, x[node], y[node], radius + Math.max(0, widest - radius) * age);
    pen.stroke();
    pen.globalAlpha = 0.45 * (1 - age);
    circle(pen, x[node], y[node], radius * 1.9);
    pen.fill();
  }
  pen.globalAlpha = 1;
}

// Paths that share a link run side by side. A hop whose link has gone is dotted.
export function drawPaths(pen, sheet, only) {
  const { stage, frame, time, absent, x, y, radius } = sheet;
  const width = radius > 5 ? 3 : 2.25;
  const shown = (ends) => only === null || flowOf(stage, ends) === flowOf(stage, stage.flows[only]);
  const paths = (frame.paths ?? []).filter((path) => shown(path) && (only === null || mayHavePath(stage.flows[only], time)));
  const sharing = new Map();
  for (const path of paths) {
    const colour = pathColour(stage, path, time);
    for (const [from, to] of path.hops.filter((hop) => !hop.some((node) => absent.has(node)))) {
      const key = pairKey(from, to);
      if (!sharing.has(key)) sharing.set(key, []);
      sharing.get(key).push({ from, to, colour });
    }
  }
  for (const hops of sharing.values()) {
    const gap = Math.min(width + 1, (3 * radius) / hops.length);
    hops.forEach(({ from, to, colour }, lane) => {
      const aside = (lane - (hops.length - 1) / 2) * gap * (from < to ? 1 : -1);
      const along = 0.5 + (0.3 * (lane + 0.5)) / hops.length - 0.1;
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
      pen.setLineDash(reaches(stage, frame, from, to) ? [] : [2, 6]);
      drawArrow(pen, x[from], y[from], x[to], y[to], aside, along);
    });
  }
  pen.setLineDash([]);
  drawEnds(pen, sheet, stage.flows.filter((flow, index) => !flow.group && flowOf(stage, flow) === index && shown(flow)));
}

// A rate stands by each hop of a path that is long enough to have room for it.
export function drawRates(pen, { stage, frame, x, y }) {
  const hops = new Set(frame.paths?.flatMap((path) => path.hops.map(([from, to]) => `${from} ${to}`)));
  pen.font = font(11);
  for (const { from, to, network = 0, rate_bit_s } of frame.rates ?? []) {
    const lanes = sharedBy(stage, from, to);
    const text = (lanes.length > 1 ? `${networksOf(stage)[network].name} ` : "") + scaled(rate_bit_s, "bit/s");
    const [dx, dy, width] = [x[to] - x[from], y[to] - y[from], pen.measureText(text).width];
    if (!hops.has(`${from} ${to}`) || Math.hypot(dx, dy) < width + 10) continue;
    const aside = Math.atan2(dy, dx) + Math.PI / 2;
    const distance = 14 + (Math.abs(Math.cos(aside)) * width) / 2;
    const below = 4 + 12 * lanes.indexOf(networksOf(stage)[network]);
    label(pen, text, x[from] + dx / 2 + distance * Math.cos(aside), y[from] + dy / 2 + distance * Math.sin(aside) + below, colours.quiet);
  }
}

// A flow's ends have a ring of its colour, whether or not it has a path.
function drawEnds(pen, { stage, absent, x, y, radius }, flows) {
  const rings = new Map(); // around each node so far
  for (const flow of flows) {
    Object.assign(pen, { strokeStyle: flowColour(flowOf(stage, flow)), lineWidth: 2 });
    for (const node of [flow.from, ...receiversOf(flow)].filter((end) => !absent.has(end))) {
      const inner = rings.get(node) ?? 0;
      rings.set(node, inner + 1);
      circle(pen, x[node], y[node], radius + 3 + 2.5 * inner);
      if (inner < 3) pen.stroke();
    }
  }
}

export function drawArrow(pen, x0, y0, x1, y1, aside, along) {
  const length = Math.hypot(x1 - x0, y1 - y0);
  const head = 2 * pen.lineWidth;
  pen.save();
  pen.translate(x0, y0);
  pen.rotate(Math.atan2(y1 - y0, x1 - x0));
  line(pen, 0, aside, length, aside);
  if (length > 4 * head) {
    pen.beginPath();
    pen.moveTo(length * along + head, aside);
    pen.lineTo(length * along - head, aside - head);
    pen.lineTo(length * along - head, aside + head);
    pen.fill();
  }
  pen.restore();
}

export function describeFault({ cut, loss, delay_s, rate_bit_s }) {
  if (cut) return "cut";
  const parts = [loss && `${percent(loss)} loss`, delay_s !== undefined && `${number(delay_s * 1000)} ms`, rate_bit_s && scaled(rate_bit_s, "bit/s")];
  return parts.filter(Boolean).join(", ") || "impaired";
}

// A fault stays while its nodes are out of range, and is then drawn faintly.
export function drawFaults(pen, sheet) {
  const { stage, frame, x, y } = sheet;
  const faults = new Map(frame.faults?.map((fault) => [`${fault.from} ${fault.to} ${fault.network}`, fault]));
  pen.font = font(11);
  for (const fault of faults.values()) {
    const { from, to } = fault;
    if (sheet.absent.has(from) || sheet.absent.has(to)) continue;
    const network = networksOf(stage)[fault.network ?? 0];
    const back = faults.get(`${to} ${from} ${fault.network}`);
    const mutual = back && describeFault(back) === describeFault(fault);
    if (mutual && from > to) continue;
    const colour = fault.cut ? colours.danger : colours.warning;
    const near = network.inRange(frame, from, to) || (mutual && network.inRange(frame, to, from));
    if (!near && sharedBy(stage, from, to).some((other) => other.inRange(frame, from, to))) continue; // one that is in range tells of it
    Object.assign(pen, { strokeStyle: colour, lineWidth: 2, globalAlpha: near ? 1 : 0.4 });
    pen.setLineDash([6, 5]);
    pen.beginPath();
    const pointAt = traceLink(pen, sheet, network, from, to);
    pen.stroke();
    pen.setLineDash([]);
    const lanes = sharedBy(stage, from, to);
    const [middleX, middleY] = pointAt((lanes.indexOf(network) + 1) / (lanes.length + 1));
    const direction = mutual ? "" : `${stage.nodes[from].name} → ${stage.nodes[to].name}: `;
    const text = direction + (lanes.length > 1 ? `${network.interfaceOf(from)} ` : "") + describeFault(fault);
    // Beside the link, and for the other direction on its other side.
    const aside = Math.atan2(y[to] - y[from], x[to] - x[from]) - Math.PI / 2;
    const distance = 13 + (Math.abs(Math.cos(aside)) * pen.measureText(text).width) / 2;
    label(pen, text, middleX + distance * Math.cos(aside), middleY + distance * Math.sin(aside) + 4, colour);
  }
  pen.globalAlpha = 1;
}
