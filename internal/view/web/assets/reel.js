// A stretch of consecutive frames, and the picture that they give of any instant in it.

// How far back a picture may look for route requests, in the run's seconds.
export const memory = 1.5;

const shareOf = (time, from, to) => (to > from ? Math.min(Math.max((time - from) / (to - from), 0), 1) : 0);

export class Reel {
  constructor(stage, frames = []) {
    Object.assign(this, { stage, frames });
  }

  get start() {
    return this.frames[0]?.time_s;
  }

  get end() {
    return this.frames.at(-1)?.time_s;
  }

  // Adds later frames, and forgets those that a picture of a time no longer needs.
  extend(frames, time) {
    this.frames.push(...frames);
    this.frames.splice(0, this.indexAt(time - memory));
  }

  indexAt(time) {
    return Math.max(0, this.frames.findLastIndex((frame) => frame.time_s <= time));
  }

  // Places are interpolated, and all else is as of the frame before. `requests` has, for each node that sent one in
  // the last `span` seconds, the age of its latest as a share of the span.
  pictureAt(time, span) {
    const index = this.indexAt(time);
    const frame = this.frames[index];
    if (!frame) return null;
    const next = this.frames[index + 1] ?? frame;
    const requests = new Map();
    for (const recent of this.frames.slice(this.indexAt(time - span), this.indexAt(time + this.stage.interval_s) + 2)) {
      for (const { node, time_s } of recent.requests ?? []) {
        const age = (time - time_s) / span;
        if (age >= 0 && age < (requests.get(node) ?? 1)) requests.set(node, age);
      }
    }
    return { time, frame, requests, ...this.placesBetween(frame, next, shareOf(time, frame.time_s, next.time_s)) };
  }

  // The network as the run had it at an instant: nodes are where the last tick put them, and links follow from there.
  stillAt(time) {
    const index = this.indexAt(time);
    const [frame, next = frame] = this.frames.slice(index, index + 2);
    const placed = ({ time_s, age_s = 0 }) => time_s - age_s;
    const { tick_s } = this.stage;
    const tick = tick_s ? Math.floor(time / tick_s + 1e-6) * tick_s : time;
    const { x, y, z } = this.placesBetween(frame, next, shareOf(tick, placed(frame), placed(next)));
    return { time, frame: { ...frame, x, y, z: frame.z && z }, x, y, z, requests: new Map(), moving: false, still: true };
  }

  placesBetween(frame, next, share) {
    const axesOf = ({ x, y, z = x.map(() => 0) }) => [x, y, z];
    const [from, to] = [axesOf(frame), axesOf(next)];
    const [x, y, z] = from.map((axis) => [...axis]);
    const jumped = new Set(next.jumped);
    let moving = false;
    for (let node = 0; node < x.length; node++) {
      const [dx, dy, dz] = to.map((axis, i) => axis[node] - from[i][node]);
      if (jumped.has(node) || Math.hypot(dx, dy, dz) > this.stage.reach_m / 2) continue; // it never was in between
      x[node] += share * dx;
      y[node] += share * dy;
      z[node] += share * dz;
      moving ||= dx !== 0 || dy !== 0 || dz !== 0;
    }
    return { x, y, z, moving };
  }
}
