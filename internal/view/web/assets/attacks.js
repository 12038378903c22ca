// Attackers, in words.

import { number, percent } from "./format.js";

export const attackName = ({ kind }) => kind.replace("-", " ");

export const isUnderWay = (attack, time) => time >= attack.start_s && time < (attack.stop_s ?? Infinity);

export function describeAttack(attack, time) {
  const { start_s, stop_s, drops, rate } = attack;
  return [
    attackName(attack),
    drops && `drops ${percent(drops)}`,
    rate && `${number(rate)} requests/s`,
    start_s > 0 && `from ${number(start_s)} s`,
    stop_s && `until ${number(stop_s)} s`,
    !isUnderWay(attack, time) && "honest now",
  ].filter(Boolean).join(", ");
}
