// The four charts, with incidents shaded behind them.

import { add, addShape, byId, clock, millis, percent, rate, write } from "./text.js";

const HITS = ["device", "d2d", "edge", "peer", "decoded"];
const MOST_LABELLED_INCIDENTS = 12;
const MOST_POINTS = 150;
const TICKS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 10800, 21600, 86400, 604800];

function shareOf(rows, outcomes) {
  let part = 0;
  let whole = 0;
  for (const row of rows) {
    for (const [outcome, count] of Object.entries(row.counts)) {
      whole += count;
      if (outcomes.includes(outcome)) part += count;
    }
  }
  return whole ? part / whole : null;
}

const line = (label, colour, dash, value, more) => ({ label, colour, dash, value, ...more });
const tier = (name, colour, dash, optional = true) =>
  line(name, colour, dash, (row) => shareOf([row], [name]), { optional });

const CHARTS = [
  {
    id: "hits", title: "Hit ratio by tier", format: percent, least: 1, most: 1,
    lines: [
      line("all", "up", [], (row) => shareOf([row], HITS), { filled: true }),
      tier("device", "soft", [10, 3, 2, 3]),
      tier("d2d", "text", [1, 5]),
      tier("edge", "blue", [7, 3]),
      tier("peer", "hurt", [12, 4]),
      tier("decoded", "violet", [2, 3]),
    ],
  },
  {
    id: "latencies", title: "Latency", format: millis, least: 1,
    lines: [
      line("p50", "blue", [], (row) => row.latency_ms[0], { filled: true }),
      line("p95", "violet", [7, 3], (row) => row.latency_ms[1]),
      line("p99", "hurt", [2, 3], (row) => row.latency_ms[2]),
    ],
  },
  {
    id: "recovery", title: "Recovery ratio and failures", format: percent, least: 0.1, most: 1,
    lines: [
      line("decoded from chunks", "violet", [], (row) => shareOf([row], ["decoded"]), { filled: true }),
      tier("failed", "down", [7, 3], false),
    ],
  },
  {
    id: "traffic", title: "Cloud and repair traffic", format: rate, least: 1000,
    lines: [
      line("cloud", "blue", [], (row) => row.bytes_per_s[0], { filled: true }),
      line("repair", "hurt", [7, 3], (row) => row.bytes_per_s[1]),
    ],
  },
];

// A canvas cannot read CSS variables, so they are resolved through an element.
const probe = add(document.body, "span");
function colour(name, opacity = 1) {
  probe.style.color = `var(--${name})`;
  return getComputedStyle(probe).color.replace("rgb(", "rgba(").replace(")", `, ${opacity})`);
}

function shade(plot, incidents, labelled) {
  const { ctx, bbox } = plot;
  const pixel = uPlot.pxRatio;
  const fills = { node: colour("down", 0.1), link: colour("hurt", 0.11) };
  ctx.save();
  ctx.font = `${11 * pixel}px system-ui, sans-serif`;
  ctx.textAlign = "left";
  ctx.textBaseline = "bottom";
  let labelsEnd = 0;
  for (const incident of incidents) {
    const left = Math.max(bbox.left, plot.valToPos(incident.start_s, "x", true));
    const right = plot.valToPos(Math.min(incident.until_s, plot.scales.x.max), "x", true);
    ctx.fillStyle = ["fade", "loss", "slow"].includes(incident.kind) ? fills.link : fills.node;
    ctx.fillRect(left, bbox.top, Math.max(right - left, 2 * pixel), bbox.height);
    if (labelled && left >= labelsEnd) {
      ctx.fillStyle = colour("soft");
      ctx.fillText(incident.kind, left, bbox.top - 2 * pixel);
      labelsEnd = left + ctx.measureText(`${incident.kind} `).width;
    }
  }
  ctx.restore();
}

class Chart {
  incidents = [];
  range = [0, 30];

  constructor({ id, title, format, least, most = Infinity, lines }) {
    Object.assign(this, { format, lines });
    const section = add(byId("charts"), "section");
    section.id = id;
    add(section, "h2", title);
    const frame = add(section, "div", "", "plot");
    const key = add(section, "p", "", "key");
    this.outputs = lines.map((each) => {
      const entry = add(key, "span");
      const swatch = addShape(entry, "svg", { class: "swatch", "aria-hidden": true });
      addShape(swatch, "path", { d: "M0 4h20", "stroke-dasharray": each.dash.join(" ") });
      swatch.style.stroke = `var(--${each.colour})`;
      add(entry, "span", `${each.label} `);
      const output = add(entry, "output");
      output.setAttribute("aria-live", "off");
      return output;
    });
    const axis = {
      stroke: () => colour("soft"), font: "11px system-ui, sans-serif", ticks: { show: false },
      grid: { stroke: () => colour("line"), width: 1 },
    };
    const options = {
      width: 300, height: 150, padding: [16, 24, 0, 0], legend: { show: false },
      cursor: { y: false, drag: { x: false }, points: { show: false }, sync: { key: "time" } },
      scales: {
        x: { time: false, range: () => this.range },
        y: { range: (_, __, top) => [0, Math.min(most, Math.max(least, (top ?? 0) * 1.1))] },
      },
      axes: [
        { ...axis, size: 22, incrs: TICKS_S, grid: { show: false }, values: (_, all) => all.map(clock) },
        { ...axis, size: format === rate ? 66 : 54, space: 28, values: (_, all) => all.map(format) },
      ],
      series: [{}, ...lines.map((each) => ({
        stroke: () => colour(each.colour), width: each.filled ? 2.2 : 1.6, points: { show: false },
        fill: () => (each.filled ? colour(each.colour, 0.1) : null),
        dash: each.dash.map((length) => length * uPlot.pxRatio),
      }))],
      hooks: {
        drawAxes: [(plot) => shade(plot, this.incidents, this.incidents.length <= MOST_LABELLED_INCIDENTS)],
        setCursor: [(plot) => this.showValues(plot)],
      },
    };
    this.plot = new uPlot(options, [[], ...lines.map(() => [])], frame);
    const fit = () => this.plot.setSize({ width: frame.clientWidth, height: frame.clientHeight });
    new ResizeObserver(fit).observe(frame);
  }

  showValues({ data, cursor }) {
    const index = cursor.idx ?? data[0].length - 1;
    this.outputs.forEach((output, place) => write(output, this.format(data[place + 1][index])));
  }

  show(times, rows, incidents, range) {
    Object.assign(this, { incidents, range });
    const columns = this.lines.map((each, place) => {
      const values = rows.map(each.value);
      const unused = Boolean(each.optional) && !values.some(Boolean);
      this.outputs[place].parentNode.hidden = unused;
      return unused ? values.fill(null) : values;
    });
    this.plot.setData([times, ...columns]);
    this.showValues(this.plot);
  }
}

const charts = CHARTS.map((each) => new Chart(each));

// Percentiles cannot be added up, so a pool of rows shows the highest of each.
function pooled(rows) {
  const pool = { counts: {}, latency_ms: [null, null, null], bytes_per_s: [0, 0] };
  for (const row of rows) {
    for (const [name, count] of Object.entries(row.counts)) pool.counts[name] = (pool.counts[name] ?? 0) + count;
    row.bytes_per_s.forEach((value, place) => (pool.bytes_per_s[place] += value / rows.length));
    row.latency_ms.forEach((value, place) => {
      if (value !== null) pool.latency_ms[place] = Math.max(pool.latency_ms[place] ?? 0, value);
    });
  }
  return pool;
}

export function showCharts(rows, stepS, incidents, spanS) {
  const nowS = rows.length * stepS;
  const first = Math.max(0, rows.length - Math.max(2, Math.ceil(spanS / stepS)));
  const range = [first * stepS, Math.max(nowS, 15)];
  const size = Math.max(1, Math.ceil((rows.length - first) / MOST_POINTS));
  const [times, shown] = [[], []];
  for (let start = first - (first % size); start < rows.length; start += size) {
    const pool = rows.slice(start, start + size);
    times.push((start + pool.length / 2) * stepS);
    shown.push(pooled(pool));
  }
  const spans = incidents
    .map(({ kind, start_s, end_s }) => ({ kind, start_s, until_s: Math.min(end_s ?? nowS, nowS) }))
    .filter((each) => each.until_s >= range[0] && each.start_s <= nowS);
  for (const chart of charts) chart.show(times, shown, spans, range);
}
