// The server's routes.

const token = new URLSearchParams(location.search).get("token");
const credentials = token ? { Authorization: `Bearer ${encodeURIComponent(token)}` } : {};
const patience = 10_000; // ms
let run = null;

// Thrown when the run that the page shows has gone, and another has its port.
export class Replaced extends Error {}

async function request(path, options) {
  const response = await fetch(`api/${path}`, options);
  const answering = response.headers.get("Testbed-Run");
  run ??= answering;
  if (answering && answering !== run) throw new Replaced("another run is at this address now");
  if (!response.ok) throw new Error((await response.text()).trim() || response.statusText);
  return response;
}

async function get(path, query, headers) {
  return (await request(`${path}?${new URLSearchParams(query)}`, { headers, signal: AbortSignal.timeout(patience) })).json();
}

export const fetchStage = () => get("stage", {}, credentials);
export const fetchFrames = (after, most = 200) => get("frames", { after, most });
export const fetchHistory = (after, skip) => get("history", { after, skip });
export const fetchLosses = (skip) => get("losses", { skip });
export const fetchMoment = (at) => get("moment/frames", { at });
export const fetchTables = (node, at) => get("tables", { node, at });

// It waits however long the lab takes: an event that has been sent cannot be taken back.
export const steer = (event) => request("steer", { method: "POST", headers: credentials, body: JSON.stringify(event) });
