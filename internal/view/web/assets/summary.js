// What a recording knows of its whole run: the summary's figures, and why it may not show them all.

import { byId, setRow, setText } from "./dom.js";
import { count, number, percent, scaled } from "./format.js";

export function showSummary({ summary, caveats = [], warmup_s = 0 }) {
  setText(byId("caveats"), caveats.join(" "));
  byId("caveats").hidden = caveats.length === 0;
  byId("summary").hidden = !summary;
  if (!summary) return;
  const { sent, delivered, delay_mean_s, control_packets, control_bytes, reachability, duration_s } = summary;
  setText(byId("summary-span"), `${number(warmup_s)}–${number(duration_s)} s${warmup_s > 0 ? ", without the warm-up" : ""}`);
  setRow("summary-delivery", sent > 0 ? `${number(delivered)} of ${number(sent)} (${percent(delivered / sent)})` : "");
  setRow("summary-delay", delay_mean_s === null ? "" : `${number(1000 * delay_mean_s)} ms`);
  setRow("summary-reach", reachability === undefined ? "" : `reached ${percent(reachability)}`);
  setRow("summary-control", `${count(control_packets, "packet")}, ${scaled(control_bytes, "B")}`);
}
