// The list of events, latest first. It shows a few until asked for all. Those later than the map are greyed.

import { byId, element, setText } from "./dom.js";
import { seconds } from "./format.js";

const few = 8;
const items = [];
let all = false;

byId("all-events").addEventListener("click", () => (all = !all));

export function listEvents(history, time, present) {
  for (const { time_s, text, by_hand } of history.happenings.slice(items.length)) {
    items.push(element("li", "", element("time", "", seconds(time_s)), text, element("small", "", by_hand ? "by hand" : "")));
    byId("events").prepend(items.at(-1));
    byId("no-events").hidden = true;
  }
  const past = present ? items.length : history.happenings.findLastIndex(({ time_s }) => time_s <= time + 1e-4) + 1;
  const first = Math.max(0, Math.min(past - few / 2, items.length - few));
  items.forEach((item, i) => {
    item.classList.toggle("later", i >= past);
    item.hidden = !all && (i < first || i >= first + few);
  });
  byId("all-events").hidden = items.length <= few;
  setText(byId("all-events"), all ? "Show fewer" : `Show all ${items.length}`);
}
