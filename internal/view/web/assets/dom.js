// Helpers for the document. Text only ever enters it as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// Leaves unchanged text alone, so that it can be selected and copied.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// A row of a panel, which is hidden while it has no text.
export function setRow(id, text) {
  setText(byId(id), text);
  byId(id).hidden = byId(id).previousElementSibling.hidden = !text;
}

// An empty text takes the notice away.
export function notify(text) {
  setText(byId("notice"), text);
  byId("notice").hidden = !text;
}

export function setMode(text, kind = "") {
  setText(byId("mode"), text);
  byId("mode").className = `badge ${kind}`;
}

export const sleep = (seconds) => new Promise((wake) => setTimeout(wake, seconds * 1000));
