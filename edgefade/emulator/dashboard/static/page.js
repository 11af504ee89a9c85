// Follows the feed, and wires the controls.

import { showCharts } from "./charts.js";
import { Health } from "./health.js";
import { NetworkMap } from "./map.js";
import { showIncidents, showNode } from "./panels.js";
import { call, hasToken, HOW_TO_GET_TOKEN, Refusal } from "./port.js";
import { add, byId, clock, count, millis, percent, write } from "./text.js";

const POLL_MS = 1000;
const PHASES = { loaded: "under load", idle: "load over", stopping: "stopping" };
const NEEDS_TOKEN = `The buttons need the token: ${HOW_TO_GET_TOKEN}`;

const rows = [];
const incidents = [];
let drawing, map, latest, health;
let chosen = 0;
let wake = () => {};

function show() {
  if (!latest) return;
  const serversDown = latest.down.filter((node) => node < drawing.servers).length;
  const about = [drawing.scenario, drawing.policy, PHASES[latest.phase], clock(latest.time_s)];
  write(byId("about"), about.join(" · "));
  write(byId("hit-ratio"), percent(latest.hit_ratio));
  write(byId("latency"), millis(rows.at(-1)?.latency_ms[1]));
  write(byId("servers-up"), `${count(drawing.servers - serversDown)} of ${count(drawing.servers)}`);
  write(byId("requests"), count(latest.requests));
  write(byId("failed"), count(latest.failed));
  map.show(health);
  showNode(drawing.names[chosen], chosen, health, latest.node);
  showIncidents(incidents, (incident) => heal([incident.fault]));
  showCharts(rows, latest.step_s, incidents, Number(byId("span").value));
}

function choose(node) {
  chosen = node;
  byId("chooser").value = node;
  map.choose(node);
  show();
  wake();
}

function begin() {
  document.title = `${drawing.scenario} · edgefade`;
  map = new NetworkMap(drawing, choose);
  for (const node of [...map.nodes.keys()].sort((a, b) => a - b)) {
    add(byId("chooser"), "option", drawing.names[node]).value = node;
  }
  choose(0);
}

async function poll() {
  if (!drawing) {
    drawing = await call("/map");
    begin();
  }
  const answer = await call(`/feed?${new URLSearchParams({ ...latest?.next, node: chosen })}`);
  // Another run has taken the port.
  if (answer.run !== drawing.run) return location.reload();
  latest = answer;
  rows.splice(answer.first_row, answer.rows.length, ...answer.rows);
  for (const incident of answer.incidents) incidents[incident.id] = incident;
  health = new Health(answer.down, incidents);
  if (answer.more) await poll();
}

function announce(text, gone = false) {
  write(byId("banner"), text);
  byId("banner").hidden = !text;
  document.body.classList.toggle("gone", gone);
  for (const button of document.querySelectorAll("#node button, #log button")) button.disabled = Boolean(text);
}

function explain(error) {
  if (!(error instanceof Refusal)) {
    const last = latest ? ` This is how it was at ${clock(latest.time_s)}.` : "";
    announce(`✕ The cluster is gone: it has stopped, or does not answer.${last}`, true);
  } else if (error.status === 401) announce(`This cluster's data needs the token: ${HOW_TO_GET_TOKEN}`);
  else if (error.status === 503) announce("The cluster is starting…");
  else announce(error.message);
}

async function act(action) {
  const say = (text) => write(byId("outcome"), text);
  if (!hasToken()) return say(`Not sent. ${NEEDS_TOKEN}`);
  say("Sending…");
  try {
    say(await action());
  } catch (error) {
    say(error.status === 401 ? `Refused. ${NEEDS_TOKEN}` : `Not done: ${error.message}`);
  }
  wake();
}

const inject = (kind, options) => act(async () => {
  if (byId("length").value) options.for = byId("length").value;
  const fault = await call("/chaos", { kind, targets: [drawing.names[chosen]], options });
  return `Began ${kind} of ${fault.target} at ${clock(fault.start_s)}.`;
});

const heal = (ids) => act(async () => {
  const healed = [];
  for (const id of new Set(ids)) healed.push(...(await call("/heal", { id })).healed);
  const names = healed.map((fault) => `${fault.kind} of ${fault.target}`);
  return names.length ? `Healed ${names.join(", ")}.` : "There is nothing to heal.";
});

byId("crash").onclick = () => inject("crash", {});
byId("fade").onclick = () => inject("fade", { snr: "10dB" });
byId("heal").onclick = () => heal(health.incidentsOf(chosen).map((each) => each.fault));
byId("heal-all").onclick = () => heal([null]);
byId("chooser").onchange = ({ target }) => choose(Number(target.value));
byId("span").onchange = show;
byId("theme").onchange = ({ target }) => {
  document.documentElement.dataset.theme = target.value;
  show();
};
matchMedia("(prefers-color-scheme: dark)").onchange = show;
const hint = () => write(byId("outcome"), hasToken() ? "" : NEEDS_TOKEN);
addEventListener("hashchange", hint);
hint();

for (;;) {
  await poll().then(() => announce(""), explain);
  show();
  await new Promise((resolve) => setTimeout((wake = resolve), POLL_MS));
}
