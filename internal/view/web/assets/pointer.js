// Mouse and touch on the map: a click selects, a drag moves a node or the view, and the wheel zooms.

import { byId, sleep } from "./dom.js";

const slack = 4; // pixels that a click may wander
const settling = 0.7; // seconds for which a dropped node is marked, as the picture is behind the lab

// `steering` is null for one who may only watch.
export function handlePointer(map, select, steering) {
  const { canvas, view } = map;
  let press = null;
  const movable = (node) => node !== null && steering?.enabled && !view.side;
  const release = () => (press = map.drag = null);

  async function drop(drag) {
    if (await steering.move(drag.node, view.placeAt(drag.column, drag.row).map(Math.round))) await sleep(settling);
    if (map.drag === drag) map.drag = null;
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    release();
    canvas.setPointerCapture(event.pointerId);
    press = { node: map.nodeAt(event.offsetX, event.offsetY), column: event.offsetX, row: event.offsetY, moved: false };
  });
  canvas.addEventListener("pointermove", ({ offsetX: column, offsetY: row, isPrimary }) => {
    if (!isPrimary) return;
    if (!press) {
      map.hovered = map.nodeAt(column, row);
      canvas.style.cursor = map.hovered === null ? "" : movable(map.hovered) ? "grab" : "pointer";
      return;
    }
    press.moved ||= Math.hypot(column - press.column, row - press.row) > slack;
    if (!press.moved) return;
    if (movable(press.node)) map.drag = { node: press.node, column, row };
    else view.pan(column - press.column, row - press.row);
    Object.assign(press, { column, row });
  });
  canvas.addEventListener("pointerup", (event) => {
    if (!event.isPrimary || !press) return;
    if (map.drag) drop(map.drag);
    else if (!press.moved) select(press.node);
    press = null;
  });
  canvas.addEventListener("pointercancel", release);
  canvas.addEventListener("pointerleave", () => (map.hovered = null));
  addEventListener("keydown", (event) => event.key === "Escape" && release());

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    view.zoom(Math.exp(-pixels / 500), event.offsetX, event.offsetY);
  }, { passive: false });
  byId("zoom-in").addEventListener("click", () => view.zoom(1.5));
  byId("zoom-out").addEventListener("click", () => view.zoom(1 / 1.5));
  byId("fit").addEventListener("click", () => view.fit(map.picture));
  byId("side").addEventListener("click", () => map.turn(!view.side));
}
