// Which nodes and links are up, hurt or down, given the active incidents.

export class Health {
  constructor(down, incidents) {
    this.down = new Set(down);
    this.active = incidents.filter((each) => each.active).map((incident) => {
      const sides = (incident.links ?? []).map((side) => new Set(side));
      // A fault on all the links of a node is that node's, and not everybody's.
      const fewest = Math.min(...sides.map((side) => side.size));
      const ends = sides.filter((side) => side.size === fewest).flatMap((side) => [...side]);
      return { ...incident, sides, hit: new Set([...incident.nodes, ...ends]) };
    });
  }

  incidentsOf(node) {
    return this.active.filter((each) => each.hit.has(node));
  }

  ofNode(node) {
    if (this.down.has(node)) return "down";
    return this.active.some((each) => each.hit.has(node)) ? "hurt" : "up";
  }

  ofLink(a, b) {
    if (this.down.has(a) || this.down.has(b)) return "down";
    let state = "up";
    for (const { kind, sides: [from, to] } of this.active) {
      if (!from || !((from.has(a) && to.has(b)) || (from.has(b) && to.has(a)))) continue;
      if (kind === "partition") return "down";
      state = "hurt";
    }
    return state;
  }
}
