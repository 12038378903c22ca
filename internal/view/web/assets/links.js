// The links of a frame, which follow from its places unless it or the stage lists them.

import { networksOf, sharedBy } from "./networks.js";

const known = new WeakMap();
const heardBy = new WeakMap();

// For each network: `pairs` of nodes that can hear each other in at least one direction, as one flat list; and `oneWay`,
// those of them in which only the first reaches the second.
export function linksByNetwork(stage, frame) {
  if (!known.has(frame)) known.set(frame, networksOf(stage).map((network) => findLinks(network, frame)));
  return known.get(frame);
}

// Each direction counts, as it does in `status` and in the results.
export const linkCount = (stage, frame) => linksByNetwork(stage, frame).reduce((sum, { pairs, oneWay }) => sum + pairs.length - oneWay.length / 2, 0);

// The nodes to which links lead from one, over any number of hops.
export function reachableFrom(stage, frame, source) {
  if (!heardBy.has(frame)) {
    const rows = stage.nodes.map(() => []);
    for (const { pairs, oneWay } of linksByNetwork(stage, frame)) {
      pairs.forEach((node, i) => rows[node].push(pairs[i ^ 1]));
      for (let i = 0; i < oneWay.length; i += 2) rows[oneWay[i + 1]].splice(rows[oneWay[i + 1]].indexOf(oneWay[i]), 1);
    }
    heardBy.set(frame, rows);
  }
  const reached = new Set([source]);
  for (const node of reached) for (const next of heardBy.get(frame)[node]) reached.add(next);
  return reached;
}

// Each of a node's links, as its `peer` and its `network`.
export function linksAt(stage, frame, node) {
  const links = [];
  for (const { network, pairs } of linksByNetwork(stage, frame)) {
    for (let i = 0; i < pairs.length; i++) if (pairs[i] === node) links.push({ peer: pairs[i ^ 1], network });
  }
  return links;
}

const cuts = (fault, network) => fault.cut && (fault.network ?? 0) === network.index;

// Whether one node's transmissions reach another on a network that they share.
export function reachesOn(network, frame, from, to) {
  const { off, faults } = frame;
  if (off?.includes(from) || off?.includes(to) || faults?.some((fault) => cuts(fault, network) && fault.from === from && fault.to === to)) return false;
  return network.inRange(frame, from, to);
}

export const reaches = (stage, frame, from, to) => sharedBy(stage, from, to).some((network) => reachesOn(network, frame, from, to));

// The same rule as in `reachesOn`, made quick for all pairs.
function findLinks(network, frame) {
  const { x, y, off, faults } = frame;
  const nodes = x.length;
  const silent = new Set(off);
  const cut = new Set(faults?.filter((fault) => cuts(fault, network)).map((fault) => fault.from * nodes + fault.to));
  const [pairs, oneWay] = [[], []];
  const consider = (a, b) => {
    const there = network.inRange(frame, a, b) && !cut.has(a * nodes + b);
    const back = network.inRange(frame, b, a) && !cut.has(b * nodes + a);
    if (there || back) pairs.push(a, b);
    if (there !== back) oneWay.push(there ? a : b, there ? b : a);
  };
  if (network.listed) {
    for (const { from, to } of network.links) {
      if (!silent.has(from) && !silent.has(to) && (from < to || !network.link(to, from))) consider(from, to);
    }
  } else if (network.shownIn(frame)) {
    for (const key of network.shownIn(frame)) {
      const [from, to] = [Math.floor(key / nodes), key % nodes];
      if (!silent.has(from) && !silent.has(to) && (from < to || !network.inRange(frame, to, from))) consider(from, to);
    }
  } else {
    const on = network.nodes.filter((node) => !silent.has(node));
    const limit = on.reduce((most, node) => Math.max(most, network.reachOf(node)), 0) ** 2;
    for (let i = 0; i < on.length; i++) {
      for (let j = i + 1; j < on.length; j++) {
        if ((x[on[i]] - x[on[j]]) ** 2 + (y[on[i]] - y[on[j]]) ** 2 <= limit) consider(on[i], on[j]);
      }
    }
  }
  return { network, pairs, oneWay };
}
