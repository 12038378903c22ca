// Plays a recording, of which it holds only the stretch around the time that is shown.

import { fetchFrames, Replaced } from "./api.js";
import { byId, notify, setMode, setText, sleep } from "./dom.js";
import { seconds } from "./format.js";
import { memory, Reel } from "./reel.js";

const batch = 60; // frames

// The space bar belongs to a control only if the keyboard led to it.
function onSpace(slider, act) {
  let clicked = false;
  addEventListener("pointerdown", () => (clicked = true));
  addEventListener("keydown", (event) => {
    if (event.key === "Tab") clicked = false;
    if (event.key !== " " || !(clicked || [document.body, slider].includes(event.target))) return;
    event.preventDefault();
    if (event.target !== slider) event.target.blur();
    if (!event.repeat) act();
  });
}

export class Replay {
  live = false;
  time = 0;
  speed = 1;
  playing = true;
  reachable = true;
  still = null; // the picture of a loss
  #wanted = 0; // where the slider was put, until the frames for it have come
  #loading = false;
  #exhausted = false;

  constructor(stage) {
    Object.assign(this, { stage, reel: new Reel(stage), slider: byId("slider") });
    setMode("Replay", "replay");
    byId("transport").hidden = false;
    this.slider.max = stage.duration_s;
    this.slider.addEventListener("input", () => this.goTo(this.slider.valueAsNumber));
    byId("speed").addEventListener("change", (event) => (this.speed = Number(event.target.value)));
    byId("play").addEventListener("click", () => this.toggle());
    onSpace(this.slider, () => this.toggle());
  }

  // The time that is shown, or is about to be.
  get target() {
    return this.#wanted ?? this.time;
  }

  toggle() {
    [this.playing, this.still] = [!this.playing, null];
    if (this.playing && this.time >= this.stage.duration_s) this.goTo(0);
  }

  goTo(time) {
    [this.#wanted, this.still] = [Math.min(Math.max(time, 0), this.stage.duration_s), null];
  }

  stopAt(time) {
    this.playing = false;
    this.goTo(time);
  }

  // Stops at the time of a loss, and gives its picture. That is null if the user has gone elsewhere meanwhile.
  async momentAt(time) {
    const { still } = this;
    this.stopAt(time);
    const wanted = this.#wanted;
    this.still = still; // until the next has come
    while (this.#wanted === wanted) await sleep(0.02);
    return this.target === wanted && !this.playing ? this.reel.stillAt(wanted) : null;
  }

  hold(still) {
    this.still = still;
  }

  advance(elapsed) {
    this.load();
    if (this.#wanted !== null) return;
    if (this.playing) {
      const limit = this.#exhausted ? this.stage.duration_s : Math.max(this.time, this.reel.end ?? 0);
      this.time = Math.min(this.time + elapsed * this.speed, limit, this.stage.duration_s);
      this.playing = this.time < this.stage.duration_s;
    }
    this.slider.value = this.time;
    this.slider.ariaValueText = seconds(this.time);
    setText(byId("play"), this.playing ? "Pause" : "Play");
  }

  async load() {
    const wanted = this.#wanted;
    const stocked = this.#exhausted || this.reel.end > this.time + Math.max(this.speed, this.stage.interval_s);
    if (this.#loading || (wanted === null && stocked)) return;
    this.#loading = true;
    try {
      await (wanted === null ? this.readOn() : this.seek(wanted));
      this.reachable = true;
      notify("");
    } catch (error) {
      this.reachable = false;
      notify(error instanceof Replaced
        ? "Another run is at this address now. Reload the page to see it."
        : `The recording cannot be read (${error.message}). Is “testbed replay” still running?`);
      await sleep(2);
    }
    this.#loading = false;
  }

  async readOn() {
    const frames = await fetchFrames(this.reel.end ?? -1, batch);
    this.reel.extend(frames, this.time);
    this.#exhausted = frames.length === 0;
  }

  async seek(time) {
    const reel = new Reel(this.stage);
    const before = memory + 2 * this.stage.interval_s;
    const most = Math.min(200, Math.ceil(before / this.stage.interval_s) + 2);
    // A lab that stalled left a gap, and the frame to show is the last before it.
    for (let back = before; !(reel.start <= time); back *= 2) {
      reel.frames = await fetchFrames(time - back, most);
      if (back > time) break;
    }
    while (reel.end <= time) {
      const frames = await fetchFrames(reel.end, most);
      if (frames.length === 0) break;
      reel.extend(frames, time);
    }
    Object.assign(this, { reel, time });
    this.#exhausted = false;
    if (this.#wanted === time) this.#wanted = null;
  }
}
