// The map of nodes and links. Health shows in a marker's shape and a line's dashes, and in colour.

import { addShape, byId, count } from "./text.js";

const UNIT = 170;
const MOST_LABELS = 30;
const SHAPES = {
  up: "M-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0",
  hurt: "M0-16L16 12H-16Z",
  down: "M-14-8l6-6 8 8 8-8 6 6-8 8 8 8-6 6-8-8-8 8-6-6 8-8Z",
  device: "M-12-12h24v24h-24Z",
  cloud: "M-16 13a11 11 0 0 1-1-22a16 16 0 0 1 30-2a12 12 0 0 1 2 24Z",
};
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class NetworkMap {
  svg = byId("map");
  nodes = new Map();
  links = [];
  zoom = 1;
  chosen = null;

  constructor(drawing, onChoose) {
    const { names, servers, points, devices, links } = drawing;
    Object.assign(this, { names, servers, onChoose });
    this.linkLayer = addShape(this.svg, "g");
    for (const [id, , x, y] of devices) this.addNode(id, "device", x, y);
    points.forEach(([x, y], id) => this.addNode(id, "edge", x, y));
    const xs = [...this.nodes.values()].map((node) => node.x);
    const ys = [...this.nodes.values()].map((node) => node.y);
    const [left, right] = [Math.min(...xs, -UNIT) - 45, Math.max(...xs, UNIT) + 45];
    const [top, bottom] = [Math.min(...ys) - 50, Math.max(...ys) + 36];
    const cloud = names.length - 2;
    this.addNode(cloud, "cloud", 0, top / UNIT);
    this.addNode(cloud + 1, "controller", 1.1, top / UNIT);
    this.size = [right - left, bottom - top + 45];
    this.home = [(left + right) / 2, (top - 45 + bottom) / 2];
    this.centre = this.home;
    if (servers <= MOST_LABELS) points.forEach((_, id) => this.addLink(id, cloud, "backhaul"));
    for (const [a, b] of links) this.addLink(a, b);
    for (const [id, server] of devices) this.addLink(id, server);

    const notes = [drawing.geographic ? "By position" : "Not to scale"];
    if (links.length < drawing.link_count) notes.push(`${count(links.length)} of ${count(drawing.link_count)} links`);
    if (devices.length < cloud - servers) notes.push(`${count(devices.length)} of ${count(cloud - servers)} devices`);
    byId("map-note").textContent = notes.join(" · ");
    this.listen();
    this.zoomBy(1);
  }

  addNode(id, role, across, down) {
    const [x, y] = [across * UNIT, down * UNIT];
    const group = addShape(this.svg, "g", { transform: `translate(${x} ${y})`, "data-node": id });
    addShape(group, "title").textContent = this.names[id];
    const isFixed = role === "cloud" || role === "controller";
    if (isFixed) group.style.setProperty("--marker", 1);
    const marker = addShape(group, "g");
    const size = { device: 0.5, controller: 0.7 }[role] ?? 1;
    addShape(marker, "circle", { r: role === "cloud" ? 31 : 21 * size });
    const path = addShape(marker, "path", { transform: `scale(${size})` });
    const label = addShape(group, "text", { y: isFixed ? -26 : 0 });
    if (!isFixed) label.style.transform = "translateY(calc(var(--marker) * 22px)) scale(var(--label)) translateY(13px)";
    label.textContent = this.names[id];
    this.nodes.set(id, { id, role, x, y, group, path });
  }

  addLink(a, b, kind = "") {
    const [from, to] = [this.nodes.get(a), this.nodes.get(b)];
    const line = addShape(this.linkLayer, "line", { x1: from.x, y1: from.y, x2: to.x, y2: to.y });
    this.links.push({ a, b, kind, line });
  }

  listen() {
    const { svg } = this;
    let draggedPx = 0;
    svg.onpointerdown = () => (draggedPx = 0);
    svg.onpointermove = ({ buttons, movementX, movementY }) => {
      if (!buttons) return;
      draggedPx += Math.hypot(movementX, movementY);
      const scale = svg.getScreenCTM().a;
      this.centre = [this.centre[0] - movementX / scale, this.centre[1] - movementY / scale];
      this.zoomBy(1);
    };
    svg.onclick = ({ target }) => {
      const group = target.closest("[data-node]");
      if (group && draggedPx < 5) this.onChoose(Number(group.dataset.node));
    };
    svg.onkeydown = (event) => {
      const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey || !(factor || ARROWS[event.key])) return;
      event.preventDefault();
      if (factor) this.zoomOnChosen(factor);
      else this.step(ARROWS[event.key]);
    };
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
      this.zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, [at.x, at.y]);
    }, { passive: false });
    byId("zoom-in").onclick = () => this.zoomOnChosen(1.6);
    byId("zoom-out").onclick = () => this.zoomOnChosen(1 / 1.6);
  }

  // Choose the nearest node in a direction, counting sideways distance double.
  step([across, down]) {
    const from = this.nodes.get(this.chosen) ?? this.nodes.get(0);
    let best = { id: from.id, cost: Infinity };
    for (const { id, x, y } of this.nodes.values()) {
      const ahead = (x - from.x) * across + (y - from.y) * down;
      const cost = ahead + 2 * Math.abs((x - from.x) * down + (y - from.y) * across);
      if (ahead > 0.01 && cost < best.cost) best = { id, cost };
    }
    this.onChoose(best.id);
  }

  zoomOnChosen(factor) {
    const node = this.nodes.get(this.chosen);
    if (node) this.centre = [node.x, node.y];
    this.zoomBy(factor);
  }

  zoomBy(factor, fixed = this.centre) {
    const zoom = Math.min(64, Math.max(1, this.zoom * factor));
    const moved = this.centre.map((at, axis) => fixed[axis] + ((at - fixed[axis]) * this.zoom) / zoom);
    Object.assign(this, { zoom, centre: zoom < 1.01 ? this.home : moved });
    const [width, height] = this.size.map((length) => length / zoom);
    const { svg, centre } = this;
    svg.setAttribute("viewBox", [centre[0] - width / 2, centre[1] - height / 2, width, height].join(" "));
    svg.style.setProperty("--marker", Math.min(1 / zoom, 4 / Math.sqrt(this.servers) / zoom ** 0.4));
    svg.style.setProperty("--label", 1 / zoom);
    svg.classList.toggle("crowded", this.servers / zoom ** 2 > MOST_LABELS);
  }

  choose(id) {
    this.chosen = id;
    if (this.zoom > 1) this.zoomOnChosen(1);
  }

  show(health) {
    for (const node of this.nodes.values()) {
      const state = health.ofNode(node.id);
      const classes = `node ${node.role} ${state}${node.id === this.chosen ? " chosen" : ""}`;
      if (classes === node.classes) continue;
      node.group.setAttribute("class", (node.classes = classes));
      node.path.setAttribute("d", (state === "up" && SHAPES[node.role]) || SHAPES[state]);
    }
    for (const link of this.links) {
      const classes = `${link.kind} ${health.ofLink(link.a, link.b)}`;
      if (classes !== link.classes) link.line.setAttribute("class", (link.classes = classes));
    }
  }
}
