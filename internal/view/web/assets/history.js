// The run's counts, second by second, and its events.

import { fetchHistory } from "./api.js";

const kept = 3600; // points; a running lab keeps an hour of them

export class History {
  spans = []; // each has `from`, `to`, and what was counted in between
  happenings = [];
  finished = new Map(); // by flow, when it came to the end of its count
  #last = 0;

  constructor(live) {
    this.live = live;
  }

  async update() {
    const { points, happenings } = await fetchHistory(this.#last, this.happenings.length);
    this.happenings.push(...happenings);
    if (this.live && points.length > kept / 2 && points[0].time_s - this.#last > 1.5) {
      // The lab has forgotten what came before, so the first point covers an unknown time.
      this.spans = [];
      this.#last = points.shift().time_s;
    }
    for (const point of points) {
      this.spans.push({
        from: this.#last,
        to: point.time_s,
        sent: point.sent,
        delivered: point.delivered,
        delaySum: (point.delay_mean_s ?? 0) * point.delivered,
        controlPackets: point.control_packets,
        controlBytes: point.control_bytes,
      });
      for (const flow of point.finished ?? []) this.finished.set(flow, point.time_s);
      this.#last = point.time_s;
    }
    if (this.live && this.spans.length > 24 * kept) this.spans.splice(0, kept);
  }
}

// Joins consecutive spans into one. It is null if there are none.
export function total(spans) {
  if (spans.length === 0) return null;
  const sum = { from: spans[0].from, to: spans.at(-1).to };
  for (const key of ["sent", "delivered", "delaySum", "controlPackets", "controlBytes"]) {
    sum[key] = spans.reduce((amount, span) => amount + span[key], 0);
  }
  return sum;
}

// Joins spans until each is about so long. A short rest joins the last, as a rate over an instant means little.
export function coarsen(spans, length) {
  const groups = [];
  for (const span of spans) {
    const group = groups.at(-1);
    const short = span.to - span.from < 0.5;
    if (group && (short || Math.floor((span.from + 0.5) / length) === Math.floor((group[0].from + 0.5) / length))) group.push(span);
    else groups.push([span]);
  }
  return groups.map(total);
}
