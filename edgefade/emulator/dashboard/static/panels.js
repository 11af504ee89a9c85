// The chosen node's details, and the list of incidents.

import { add, byId, bytes, clock, count, percent, seconds, write } from "./text.js";

const MOST_LISTED = 100;
const listed = new Map();

export function showNode(name, id, health, details) {
  const kinds = [...new Set(health.incidentsOf(id).map((each) => each.kind))];
  const state = health.down.has(id) ? "✕ down" : kinds.length ? "▲ up" : "● up";
  write(byId("node-name"), name);
  write(byId("node-state"), [state, ...kinds].join(" · "));
  const known = details?.id === id ? details : {};
  const entries = Object.entries({
    Requests: count(known.requests),
    "Hit ratio": percent(known.hit_ratio),
    Evictions: count(known.evictions),
    Cached: known.cache_bytes == null ? "–" : `${bytes(known.cache_bytes)} · ${count(known.cache_items)} items`,
    Process: String(known.pid ?? "–"),
    Address: known.address ?? "–",
  });
  const list = byId("details");
  entries.forEach(([label, value], place) => {
    if (!list.children[place]) {
      const entry = add(list, "div");
      add(entry, "dt", label);
      add(entry, "dd");
    }
    write(list.children[place].lastChild, value);
  });
}

function recovery(incident) {
  if (incident.recovery === "never recovered") return "not back yet";
  if (incident.recovery === "never dipped") return "no dip";
  return incident.recover_s == null ? (incident.recovery ?? "–") : `back in ${seconds(incident.recover_s)}`;
}

export function showIncidents(incidents, onHeal) {
  const active = incidents.filter((each) => each.active);
  const latest = new Set([...incidents.slice(-MOST_LISTED), ...active.slice(-MOST_LISTED)]);
  const ids = new Set([...latest].map((each) => each.id));
  for (const [id, row] of listed) {
    if (!ids.has(id) && listed.delete(id)) row.remove();
  }
  // Rows are kept and rewritten, so that a focused button keeps its focus.
  for (const incident of [...latest].sort((a, b) => a.id - b.id)) {
    const texts = [
      incident.kind, incident.target, clock(incident.start_s),
      incident.active ? "active" : `ended ${clock(incident.end_s)}`,
      seconds(incident.detect_s), recovery(incident), count(incident.failed),
    ];
    if (!listed.has(incident.id)) {
      const row = byId("incidents").insertRow(0);
      texts.forEach(() => row.insertCell());
      const button = add(row.insertCell(), "button", "Heal", "up");
      button.setAttribute("aria-label", `Heal ${incident.kind} of ${incident.target}`);
      button.onclick = () => onHeal(incident);
      listed.set(incident.id, row);
    }
    const row = listed.get(incident.id);
    texts.forEach((text, place) => write(row.cells[place], text));
    row.classList.toggle("active", incident.active);
    row.querySelector("button").hidden = !incident.active;
  }
  const some = listed.size < incidents.length ? `; the latest ${listed.size} are listed` : "";
  if (incidents.length) write(byId("log-note"), `${count(active.length)} active of ${count(incidents.length)}${some}`);
}
