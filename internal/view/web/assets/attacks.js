// Attackers and jammers: when they are at work, and their words.

import { number, percent } from "./format.js";

export const attackName = ({ kind }) => kind.replace("-", " ");

export const isUnderWay = ({ start_s = 0, stop_s = Infinity } = {}, time) => time >= start_s && time < stop_s;

export function describeSpell(spell = {}, time, otherwise) {
  const { start_s, stop_s } = spell;
  return [start_s && `from ${number(start_s)} s`, stop_s && `until ${number(stop_s)} s`, !isUnderWay(spell, time) && otherwise].filter(Boolean).join(", ");
}

export function describeAttack(attack, time) {
  const { drops, rate } = attack;
  const parts = [attackName(attack), drops && `drops ${percent(drops)}`, rate && `${number(rate)} requests/s`, describeSpell(attack, time, "honest now")];
  return parts.filter(Boolean).join(", ");
}
