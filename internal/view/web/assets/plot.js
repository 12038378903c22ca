// One chart: its axes, its lines, and the time that is shown.

import { begin, colours, font, line, roundStep } from "./canvas.js";
import { number } from "./format.js";

// It starts at 0, unless a few values would flatten the rest, as a discovery does to delays.
function valueAxis(values, mayBeLog) {
  const [lowest, highest] = [Math.min(...values), Math.max(0, ...values) || 1];
  const upTo = (last) => [...Array(last + 1).keys()];
  if (mayBeLog && lowest > 0 && highest > 30 * lowest) {
    const first = Math.floor(Math.log10(lowest));
    const decades = Math.ceil(Math.log10(highest)) - first;
    return { log: true, ticks: upTo(decades).map((i) => 10 ** (first + i)), share: (value) => (Math.log10(value) - first) / decades };
  }
  const step = roundStep(highest / 4);
  const ticks = upTo(Math.ceil(highest / step)).map((i) => i * step);
  return { log: false, ticks, share: (value) => value / ticks.at(-1) };
}

function shadeWarmup(pen, { left, top, bottom }, right) {
  pen.save();
  pen.fillStyle = colours.warmup;
  pen.fillRect(left, top, right - left, bottom - top);
  Object.assign(pen, { fillStyle: colours.quiet, textAlign: "left" });
  pen.fillText("warm-up", left + 2, bottom - 7);
  pen.restore();
}

// Returns whether the scale is logarithmic.
export function plot(canvas, { series, mayBeLog }, spans, { from, to, time, warmup }) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const pen = begin(canvas, width, height);
  const axis = valueAxis(series.flatMap(({ value }) => spans.map(value)).filter((value) => value !== null), mayBeLog);
  Object.assign(pen, { font: font(10), fillStyle: colours.quiet, strokeStyle: colours.rule, textAlign: "right", textBaseline: "middle" });
  const box = { left: Math.max(18, pen.measureText(number(axis.ticks.at(-1))).width) + 9, right: width - 14, top: 9, bottom: height - 16 };
  const xOf = (at) => box.left + ((Math.max(at, from) - from) / (to - from)) * (box.right - box.left);
  const yOf = (value) => box.bottom - axis.share(value) * (box.bottom - box.top);

  if (warmup > from) shadeWarmup(pen, box, xOf(Math.min(warmup, to)));
  for (const value of axis.ticks) {
    const y = Math.round(yOf(value)) + 0.5;
    line(pen, box.left, y, box.right, y);
    pen.fillText(number(value), box.left - 5, y);
  }
  pen.textAlign = "center";
  const tick = roundStep(((to - from) * 48) / Math.max(48, box.right - box.left));
  for (let i = Math.ceil(from / tick); i * tick <= to; i++) pen.fillText(`${number(i * tick)} s`, xOf(i * tick), height - 5);

  // Each value holds for its whole span, so the lines are steps.
  for (const { colour, value, width: lineWidth = 1.5 } of series) {
    Object.assign(pen, { strokeStyle: colour, lineWidth, lineJoin: "round" });
    pen.beginPath();
    let joined = false;
    for (const span of spans) {
      const level = value(span);
      if (level !== null) {
        pen[joined ? "lineTo" : "moveTo"](xOf(span.from), yOf(level));
        pen.lineTo(xOf(span.to), yOf(level));
      }
      joined = level !== null;
    }
    pen.stroke();
  }

  if (spans.at(-1)?.to > time) {
    Object.assign(pen, { fillStyle: colours.paper, globalAlpha: 0.6 });
    pen.fillRect(xOf(time), 0, width, box.bottom + 3);
    Object.assign(pen, { strokeStyle: colours.ink, lineWidth: 1, globalAlpha: 1 });
    line(pen, xOf(time), box.top - 4, xOf(time), box.bottom + 3);
  }
  return axis.log;
}
