// Follows a running lab, a little behind it so that there is always a next frame to move towards.

import { fetchFrames, fetchMoment, Replaced } from "./api.js";
import { notify, setMode, sleep } from "./dom.js";
import { seconds } from "./format.js";
import { Reel } from "./reel.js";

const pollPeriod = 0.25;
const hiddenPeriod = 1;
const historyPeriod = 400; // ms
const retryPeriod = 2;

export class Live {
  live = true;
  time = 0;
  speed = 1;
  slowdown = 1;
  still = null; // a picture of the past, which is shown while the lab runs on
  #failure = null; // of the latest request

  constructor(stage, history, losses, maySteer) {
    Object.assign(this, { stage, history, losses, maySteer, reel: new Reel(stage) });
    this.follow();
  }

  get reachable() {
    return this.#failure === null;
  }

  advance(elapsed) {
    if (this.reel.end === undefined || !this.reachable) return;
    const behind = this.reel.end - (pollPeriod + this.stage.interval_s) - this.time;
    // Small differences are made up by running a little faster or slower, which does not show.
    const step = behind > 1 ? behind : elapsed * Math.max(0.5, 1 + behind) / this.slowdown;
    this.time = Math.min(Math.max(this.time + step, this.reel.start), this.reel.end);
  }

  // The picture of the time of a loss, or null if the lab no longer has it.
  async momentAt(time) {
    const frames = await fetchMoment(time).catch(() => []);
    return frames.length > 0 ? new Reel(this.stage, frames).stillAt(time) : null;
  }

  // Shows such a picture, or with null the present.
  hold(still) {
    this.still = still;
    this.announce();
  }

  async follow() {
    let historyDue = 0;
    for (;;) {
      try {
        const frames = await fetchFrames(this.reel.end ?? -1);
        if (frames.length) this.slowdown = frames.at(-1).slowdown ?? 1;
        this.reel.extend(frames, Math.max(this.time, (frames.at(-1)?.time_s ?? 0) - 5));
        if (performance.now() >= historyDue || !this.reachable) {
          historyDue = performance.now() + historyPeriod;
          await Promise.all([this.history.update(), this.losses.update()]);
        }
        this.#failure = null;
      } catch (error) {
        [this.#failure, this.time] = [error, this.reel.end ?? 0];
      }
      this.announce();
      if (this.#failure instanceof Replaced) return;
      await sleep(!this.reachable ? retryPeriod : document.hidden ? hiddenPeriod : pollPeriod);
    }
  }

  announce() {
    if (this.reachable) {
      if (this.still) setMode("Looking back", "replay");
      else setMode(this.maySteer ? "Live" : "Live, view only", "live");
      notify(this.maySteer ? "" : "View only. To steer, open the address that “testbed up” printed, with its token.");
      return;
    }
    const shown = this.still ? seconds(this.still.time, 3) : seconds(this.time);
    const map = this.reel.end === undefined ? "" : ` The map shows it at ${shown}.`;
    const silent = this.#failure.name === "TimeoutError";
    setMode(silent ? "No answer" : "Ended");
    if (silent) notify(`The lab does not answer.${map}`);
    else if (this.#failure instanceof Replaced) notify(`The lab has ended.${map} Another run is at this address now: open the address that it printed.`);
    else notify(`The lab has ended, or can no longer be reached.${map} “testbed replay” plays its result folder.`);
  }
}
