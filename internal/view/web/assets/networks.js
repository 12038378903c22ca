// The stage's channels and wires. A stage that lists none has one channel, with every node on it.

const palette = ["#0f9fb0", "#c4699e", "#8a9a1f", "#b9742f", "#6d6fd8", "#3f9a6a"];
const dashes = [[9, 3], [2, 3], [9, 3, 2, 3]];

const described = new WeakMap();

const squaredDistance = ({ x, y, z }, a, b) => (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2 + (z ? (z[a] - z[b]) ** 2 : 0);

// A number for each direction of each pair in a flat list; and for its first direction alone.
const keysOf = (frame, ends) => ends.map((node, i) => node * frame.x.length + ends[i ^ 1]);
const directedKeys = (frame, ends = []) => keysOf(frame, ends).filter((_, i) => i % 2 === 0);

class Network {
  #shown = new WeakMap(); // by frame
  #lossy = new WeakMap(); // the same

  constructor(stage, given, index) {
    Object.assign(this, given, { stage, index, wire: given.kind === "wire", members: new Set(given.nodes) });
    this.listed = given.links && new Map(given.links.map((link) => [link.from * stage.nodes.length + link.to, link]));
    this.mayLose = given.links?.some((link) => link.loss > 0) ?? given.nodes.some((node) => this.soundOf(node) < Infinity);
    // Channels come first. The first has the colour of any link.
    if (!this.wire && index > 0) Object.assign(this, { colour: palette[(index - 1) % palette.length], dash: dashes[(index - 1) % dashes.length] });
  }

  // What the stage says of one direction of a link, if it lists it.
  link(from, to) {
    return this.listed?.get(from * this.stage.nodes.length + to);
  }

  reachOf(node) {
    return (this.index === 0 ? this.stage.nodes[node].reach_m : undefined) ?? this.reach_m;
  }

  // The length beyond which a node's links are lossy.
  soundOf(node) {
    const own = this.stage.nodes[node];
    return (this.index === 0 && own.reach_m !== undefined ? own : this).sound_m ?? Infinity;
  }

  // The name of a node's interface on it.
  interfaceOf(node) {
    return this.interfaces?.[this.nodes.indexOf(node)] ?? this.name;
  }

  // Its directed links, where a frame lists them because distance alone does not decide.
  shownIn(frame) {
    if (!this.#shown.has(frame)) {
      const given = frame.links?.find((links) => links.network === this.index);
      this.#shown.set(frame, given && new Set([...keysOf(frame, given.pairs), ...directedKeys(frame, given.one_way)]));
    }
    return this.#shown.get(frame);
  }

  // The rate to which a link has adapted, if it is in use.
  rateIn(frame, from, to) {
    return frame.rates?.find((rate) => rate.from === from && rate.to === to && (rate.network ?? 0) === this.index)?.rate_bit_s;
  }

  // Whether one of its nodes would reach another, were both on and the link not cut.
  inRange(frame, from, to) {
    if (this.listed) return this.link(from, to) !== undefined;
    if (frame.links && this.shownIn(frame)) return this.shownIn(frame).has(from * frame.x.length + to);
    return squaredDistance(frame, from, to) <= this.reachOf(from) ** 2;
  }

  // Whether a link loses frames by itself, with no fault and nothing else on the air.
  isLossy(frame, from, to) {
    if (this.listed) return this.link(from, to)?.loss > 0;
    if (!this.shownIn(frame)) return squaredDistance(frame, from, to) >= this.soundOf(from) ** 2 && this.inRange(frame, from, to);
    if (!this.#lossy.has(frame)) {
      this.#lossy.set(frame, new Set(keysOf(frame, frame.links.find((links) => links.network === this.index).lossy ?? [])));
    }
    return this.#lossy.get(frame).has(from * frame.x.length + to);
  }
}

function describe(stage) {
  if (!described.has(stage)) {
    const only = { name: "wlan0", kind: stage.mac, nodes: [...stage.nodes.keys()], links: stage.links, reach_m: stage.reach_m, sound_m: stage.sound_m };
    const all = (stage.networks ?? [only]).map((given, index) => new Network(stage, given, index));
    const byNode = stage.nodes.map(() => []);
    for (const network of all) for (const node of network.nodes) byNode[node].push(network);
    described.set(stage, { all, byNode, placed: all.some((network) => !network.listed) });
  }
  return described.get(stage);
}

export const networksOf = (stage) => describe(stage).all;

// Those that a node is on, in the order of its interfaces.
export const networksAt = (stage, node) => describe(stage).byNode[node];

// Those that two nodes are both on, wires first.
export const sharedBy = (stage, a, b) => networksAt(stage, a).filter((network) => network.members.has(b)).sort((m, n) => n.wire - m.wire);

// Whether any link follows from places, so that distances on the map mean something.
export const isToScale = (stage) => describe(stage).placed;

export const isGateway = (node) => node.announces?.some((prefix) => prefix.endsWith("/0")) ?? false;
