// The charts of delivery, delay and overhead.

import { colours } from "./canvas.js";
import { byId, setText } from "./dom.js";
import { count, number, percent, scaled } from "./format.js";
import { coarsen, total } from "./history.js";
import { plot } from "./plot.js";

const liveWindow = 120; // seconds
const mostSteps = 150;

const rate = (key) => (span) => span[key] / (span.to - span.from);
const delay = (span) => (span.delivered > 0 ? (1000 * span.delaySum) / span.delivered : null);

// Delivery is two rates rather than their ratio, which passes 100% in a second when held packets get their route.
const charts = {
  delivery: {
    series: [{ colour: colours.sent, width: 4, value: rate("sent") }, { colour: colours.accent, value: rate("delivered") }],
    ofFlows: true,
    sum: ({ from, sent, delivered }) =>
      sent === 0 ? "no flow has sent to one node" : `${number(delivered)} of ${number(sent)}${from === 0 ? ` (${percent(delivered / sent)})` : ""}`,
  },
  delay: {
    series: [{ colour: colours.good, value: delay }],
    ofFlows: true,
    mayBeLog: true,
    sum: (span) => (delay(span) === null ? "nothing delivered" : `${number(delay(span))} ms`),
  },
  overhead: {
    series: [{ colour: colours.request, value: rate("controlPackets") }],
    sum: (span) => `${count(span.controlPackets, "packet")}, ${scaled(span.controlBytes, "B")}`,
  },
};

export function drawCharts(stage, history, time) {
  const past = history.spans.filter((span) => span.to <= time + 1e-6);
  let [from, to] = [0, stage.duration_s || 1];
  if (history.live) {
    to = Math.max(time, Math.min(liveWindow, stage.duration_s ?? 30));
    from = Math.max(0, to - liveWindow);
  }
  const spans = coarsen((history.live ? past : history.spans).filter((span) => span.to > from), Math.ceil((to - from) / mostSteps - 1e-6));
  const sum = total(past);
  const onlyBroadcasts = stage.flows.length > 0 && stage.flows.every((flow) => flow.group);
  const warmup = stage.warmup_s ?? 0;
  const covered = sum && `${number(sum.from)}–${number(sum.to)} s${sum.from < warmup ? ", with warm-up" : ""}`;
  for (const [id, chart] of Object.entries(charts)) {
    const caption = sum ? `${covered}: ${chart.sum(sum)}` : "Nothing counted yet";
    setText(byId(id).querySelector("p"), chart.ofFlows && onlyBroadcasts ? "Broadcasts are not charted" : caption);
    const log = plot(byId(id).querySelector("canvas"), chart, spans, { from, to, time, warmup });
    if (chart.mayBeLog) byId(id).querySelector(".series").hidden = !log;
  }
}
