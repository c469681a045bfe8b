// Plays the recording that page.py embeds. Only the rows around the time shown go to Plotly, so length costs little.
"use strict";

const MAX_TRAIL_POINTS = 20000; // of one layer; longer trails are thinned
const MAX_PAST_DETECTIONS = 500;
const MAX_LIFELINES = 1500; // With more ids, the timeline shows their number.
const TRACK_REACH = 10; // pixels within which the pointer finds a track, and not what lies under it
const LISTED_EVENTS = 200;
const MARGIN = { l: 60, r: 20 };
const CORNERS = [[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]];
const FONT = { family: "system-ui, sans-serif", color: "#20242a" };

const element = (id) => document.getElementById(id);
const range = (start, end) => Array.from({ length: Math.max(end - start, 0) }, (_, i) => start + i);
const rounded = (value) => String(Number(value.toFixed(3)));
// Plotly reads tags in its texts, and elements get names through textContent.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most)}…` : text);

/** How many of the ordered values are below t, or with `inclusive` up to t. */
function countBelow(values, t, inclusive = false) {
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < t || (inclusive && values[middle] === t)) low = middle + 1;
    else high = middle;
  }
  return low;
}

async function unpacked({ type, data }) {
  const text = atob(data), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new { f4: Float32Array, f8: Float64Array, i4: Int32Array }[type](await new Response(stream).arrayBuffer());
}

/** Detections of one sensor, the sensors' path, the truth or the tracks, as rows in order of time. */
class Layer {
  static async from(part) {
    const layer = Object.assign(new Layer(), part);
    for (const key of ["times", "t", "object", "class"]) layer[key] = await unpacked(part[key]);
    for (const key in part.numbers) layer.numbers[key] = await unpacked(part.numbers[key]);
    layer.lives = part.names.map(() => []);
    if (part.kind !== "detections") layer.object.forEach((object, row) => layer.lives[object].push(row));
    return layer;
  }

  /** The rows of the latest scan. Each sensor's frame has its own times, and stays where it last was. */
  rowsAt(t) {
    const end = countBelow(this.t, t, true);
    if (this.kind === "sensor") {
      return this.lives.map((rows) => rows[countBelow(rows, end) - 1]).filter((row) => row !== undefined);
    }
    const latest = this.times[countBelow(this.times, t, true) - 1];
    return latest === undefined ? [] : range(countBelow(this.t, latest), end);
  }

  points(rows) {
    const { x, y } = this.numbers;
    return { x: rows.map((row) => (row === null ? null : x[row])), y: rows.map((row) => (row === null ? null : y[row])) };
  }

  /** Lines through these rows of each object, with null between two objects. */
  trails(first, end) {
    const stride = Math.ceil((end - first) / MAX_TRAIL_POINTS);
    const objects = stride > 1 ? this.lives.keys() : new Set(this.object.subarray(first, end));
    const lines = new Map();
    for (const object of objects) {
      const rows = this.lives[object], start = countBelow(rows, first), last = countBelow(rows, end) - 1;
      if (last <= start) continue;
      const line = entry(lines, this.colours[object]);
      for (let i = start; i < last; i += stride) line.push(rows[i]);
      line.push(rows[last], null);
    }
    return lines;
  }

  /** The closed box of each row that has a size, as points with null between two boxes. */
  boxes(rows) {
    const { x, y, size_x, size_y, yaw } = this.numbers, outline = { x: [], y: [] };
    for (const row of rows.filter((row) => size_x?.[row] > 0 && size_y?.[row] > 0)) {
      const cos = Math.cos(yaw?.[row] ?? 0), sin = Math.sin(yaw?.[row] ?? 0);
      for (const [a, b] of CORNERS) {
        const along = (a * size_x[row]) / 2, across = (b * size_y[row]) / 2;
        outline.x.push(x[row] + along * cos - across * sin);
        outline.y.push(y[row] + along * sin + across * cos);
      }
      outline.x.push(null), outline.y.push(null);
    }
    return outline;
  }

  describe(row) {
    const title = { tracks: "track", truth: "true object" }[this.kind] ?? this.name;
    const lines = [`${title} ${this.names[this.object[row]]}`, this.classes[this.class[row]], `t ${rounded(this.t[row])} s`];
    for (const [name, values] of Object.entries(this.numbers)) {
      if (Number.isFinite(values[row])) lines.push(`${name} ${rounded(values[row])}`);
    }
    return lines.filter(Boolean).map((line) => literal(shortened(line, 80))).join("<br>");
  }
}

function entry(map, key) {
  if (!map.has(key)) map.set(key, []);
  return map.get(key);
}

/** The view from above, or the image. */
class Plane {
  constructor(recording, layers) {
    Object.assign(this, { recording, layers, node: element("plane"), hidden: new Set() });
    const [across, up] = recording.view, axis = { zeroline: false, gridcolor: "#eceef1", exponentformat: "none" };
    this.home = { x: across, y: recording.pixels ? [up[1], up[0]] : up };
    this.layout = {
      font: FONT, margin: { ...MARGIN, t: 34, b: 42 }, dragmode: "pan", hovermode: "closest", showlegend: true,
      hoverlabel: { bgcolor: "white", font: FONT },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemdoubleclick: false },
      xaxis: { ...axis, title: { text: `x (${recording.unit})` }, range: [...this.home.x] },
      yaxis: { ...axis, title: { text: `y (${recording.unit})` }, range: [...this.home.y], scaleanchor: "x", automargin: true },
    };
    const whole = { name: "whole", title: "Show everything", icon: Plotly.Icons.home, click: () => this.showAll() };
    this.config = {
      responsive: true, scrollZoom: true, displaylogo: false, displayModeBar: true, doubleClick: false, showTips: false,
      modeBarButtons: [["pan2d", "zoom2d", "zoomIn2d", "zoomOut2d", whole, "toImage"]],
    };
  }

  showAll() {
    return Plotly.relayout(this.node, { "xaxis.range": [...this.home.x], "yaxis.range": [...this.home.y] });
  }

  inView(x, y) {
    return [[x, "xaxis"], [y, "yaxis"]].every(([value, axis]) => {
      const [a, b] = this.layout[axis].range;
      return (value - a) * (value - b) <= 0;
    });
  }

  /** Takes effect at the next drawing, and keeps the scale. */
  centre(x, y) {
    for (const [value, axis] of [[x, "xaxis"], [y, "yaxis"]]) {
      const [a, b] = this.layout[axis].range;
      this.layout[axis] = { ...this.layout[axis], range: [value - (b - a) / 2, value + (b - a) / 2] };
    }
  }

  async draw(t, trail, chosen) {
    const isCovered = this.coverAt(t);
    const traces = this.layers.flatMap((layer, place) => {
      const group = { legendgroup: String(place), showlegend: false, hoverinfo: "skip" };
      const key = { x: [null], y: [null], mode: "markers", marker: this.marker(layer, []), showlegend: true };
      const named = { ...key, name: literal(shortened(layer.name, 40)), visible: this.hidden.has(place) ? "legendonly" : true };
      const drawn = this.hidden.has(place) ? [] : this.traces(layer, t, trail, chosen, isCovered);
      return [named, ...drawn.filter((trace) => trace.x.length)].map((trace) => ({ ...group, ...trace }));
    });
    await Plotly.react(this.node, traces, this.layout, this.config);
    this.layout = this.node.layout;
  }

  /** What tells whether a point is under a track on the screen. Zooming in parts the two. */
  coverAt(t) {
    const place = this.layers.findIndex((layer) => layer.kind === "tracks"), [left, right] = this.layout.xaxis.range;
    if (place < 0 || this.hidden.has(place)) return () => false;
    const { x, y } = this.layers[place].points(this.layers[place].rowsAt(t));
    const reach = (TRACK_REACH * Math.abs(right - left)) / this.node.clientWidth;
    return (u, v) => x.some((_, i) => Math.abs(x[i] - u) < reach && Math.abs(y[i] - v) < reach);
  }

  marker(layer, rows) {
    const style = { detections: ["circle", 7], sensor: ["diamond", 11], truth: ["cross-thin-open", 10], tracks: ["circle", 9] };
    const color = layer.colour ?? (rows.length ? rows.map((row) => layer.colours[layer.object[row]]) : "#1f6fd0");
    return { symbol: style[layer.kind][0], size: style[layer.kind][1], color };
  }

  traces(layer, t, trail, chosen, isCovered) {
    const rows = layer.rowsAt(t), isTracks = layer.kind === "tracks", traces = [];
    const line = (points, color, width) => ({ ...points, mode: "lines", line: { color, width, dash: layer.kind === "truth" ? "4px,3px" : "solid" } });
    const first = countBelow(layer.t, t - trail), end = trail === Infinity ? layer.t.length : countBelow(layer.t, t, true);
    if (layer.kind === "sensor") {
      for (const [colour, own] of layer.trails(0, layer.t.length)) traces.push(line(layer.points(own), colour, 1));
    } else if (layer.kind !== "detections") {
      for (const [colour, own] of layer.trails(first, end)) traces.push(line(layer.points(own), colour, isTracks ? 2 : 1));
    } else if (trail) {
      const stride = Math.max(1, (end - first) / MAX_PAST_DETECTIONS);
      const past = range(0, Math.floor((end - first) / stride)).map((i) => first + Math.floor(i * stride));
      traces.push({ ...layer.points(past), mode: "markers", marker: { color: layer.colour, size: 3 }, opacity: 0.6 });
    }
    const byColour = new Map();
    for (const row of rows) entry(byColour, layer.colours[layer.object[row]]).push(row);
    for (const [colour, own] of byColour) traces.push(line(layer.boxes(own), colour, isTracks ? 2 : 1));
    if (isTracks && chosen !== null) {
      const life = layer.lives[chosen], colour = layer.colours[chosen];
      const own = rows.filter((row) => layer.object[row] === chosen);
      traces.push({ ...line(layer.points(life), colour, 7), opacity: 0.3 });
      traces.push({ ...layer.points(own), mode: "markers", marker: { symbol: "circle-open", size: 28, color: colour, line: { width: 3 } } });
    }
    const covered = [], open = [];
    for (const row of rows) (!isTracks && isCovered(layer.numbers.x[row], layer.numbers.y[row]) ? covered : open).push(row);
    const dots = (own) => ({ ...layer.points(own), mode: "markers", marker: this.marker(layer, own), meta: layer.kind });
    const hover = { hoverinfo: "text", hovertext: open.map((row) => layer.describe(row)), customdata: open };
    return [...traces, dots(covered), { ...dots(open), ...hover, ...(isTracks ? this.labels(layer, open) : {}) }];
  }

  labels(layer, rows) {
    const seen = rows.map((row) => this.inView(layer.numbers.x[row], layer.numbers.y[row]));
    if (seen.filter(Boolean).length > this.recording.maxLabels) return {};
    const withClass = layer.classes.filter(Boolean).length > 1;
    const label = (row) => [layer.names[layer.object[row]], withClass ? layer.classes[layer.class[row]] : ""];
    const text = rows.map((row, i) => (seen[i] ? literal(label(row).map((part) => shortened(part, 20)).join(" ").trim()) : ""));
    return { mode: "markers+text", text, textposition: "top right", textfont: { size: 13, color: this.marker(layer, rows).color } };
  }
}

/** The whole recording along time: a line for the life of each id, or else the number of rows in each scan. */
class Timeline {
  constructor(recording, layers, tracks, span) {
    Object.assign(this, { node: element("timeline"), span });
    const byId = tracks && tracks.lives.length <= MAX_LIFELINES;
    this.traces = byId ? this.lifelines(tracks) : (tracks ? [tracks] : layers.filter((l) => l.kind === "detections")).map(this.counts);
    const title = recording.origin ? `time (s) after t = ${recording.origin}` : "time (s)";
    this.layout = {
      font: FONT, margin: { ...MARGIN, t: 4, b: 36 }, showlegend: false, hovermode: "closest",
      xaxis: { title: { text: title, standoff: 4 }, range: [...span], zeroline: false, gridcolor: "#eceef1" },
      yaxis: { title: { text: byId ? "ids" : tracks ? "tracks" : "detections" }, fixedrange: true, zeroline: false, showgrid: false, showticklabels: !byId, rangemode: byId ? "normal" : "tozero" },
    };
  }

  lifelines(tracks) {
    const byColour = new Map(), size = tracks.lives.length > 100 ? 3 : 6;
    tracks.lives.forEach((rows, object) => entry(byColour, tracks.colours[object]).push(rows[0], rows.at(-1), null));
    return Array.from(byColour, ([color, rows]) => {
      const each = (value) => rows.map((row) => (row === null ? null : value(row)));
      return {
        x: each((row) => tracks.t[row]), y: each((row) => tracks.object[row]), customdata: rows, mode: "lines+markers",
        hoverinfo: "text", hovertext: each((row) => literal(`track ${shortened(tracks.names[tracks.object[row]], 40)} at ${rounded(tracks.t[row])} s`)),
        line: { color, width: size / 3 }, marker: { size },
      };
    });
  }

  counts(layer) {
    const y = layer.times.map((t) => countBelow(layer.t, t, true) - countBelow(layer.t, t));
    return { x: layer.times, y, mode: "lines", hoverinfo: "x+y", line: { color: layer.colour ?? "#1f6fd0", width: 1, shape: "hv" } };
  }

  draw() {
    return Plotly.newPlot(this.node, this.traces, this.layout, { responsive: true, displayModeBar: false, showTips: false, doubleClick: "reset" });
  }

  /** The slider covers what the timeline shows, so zooming that gives a finer slider. */
  mark(t) {
    const [first, last] = this.node.layout.xaxis.range, share = (t - first) / (last - first);
    Object.assign(element("scrub"), { min: first, max: last, value: t });
    element("cursor").hidden = share < 0 || share > 1;
    element("cursor").style.left = `calc(${MARGIN.l - 1}px + ${share} * (100% - ${MARGIN.l + MARGIN.r}px))`;
  }
}

/** The list of the first and last row of each id. Only those near the time shown are elements. */
class Events {
  constructor(tracks, jump) {
    Object.assign(this, { tracks, jump });
    this.all = tracks.lives.flatMap((rows) => [{ row: rows[0], verb: "starts" }, { row: rows.at(-1), verb: "ends" }]);
    this.all.sort((a, b) => a.row - b.row);
    this.find("");
  }

  find(text) {
    const { names, classes, object } = this.tracks, wanted = text.trim().toLowerCase();
    const byId = this.all.filter(({ row }) => names[object[row]].toLowerCase() === wanted);
    this.events = byId.length ? byId : this.all.filter(({ row }) => classes[this.tracks.class[row]].toLowerCase().includes(wanted));
    this.times = this.events.map(({ row }) => this.tracks.t[row]);
    this.current = this.first = this.marked = null;
    element("found").textContent = `${new Set(this.events.map(({ row }) => object[row])).size} of ${names.length} ids`;
  }

  step(t, direction) {
    const fromCurrent = this.current !== null && this.times[this.current] === t;
    this.choose(fromCurrent ? this.current + direction : countBelow(this.times, t) - (direction < 0));
  }

  choose(place) {
    if (!this.events[place]) return;
    this.current = place;
    this.jump(this.events[place].row);
  }

  mark(t) {
    if (this.times[this.current] !== t) this.current = null;
    const place = this.current ?? countBelow(this.times, t, true) - 1, list = element("events"), half = LISTED_EVENTS / 2;
    if (place === this.marked) return;
    const first = Math.max(0, (Math.round(place / half) - 1) * half);
    if (first !== this.first) list.replaceChildren(...this.events.slice(first, first + LISTED_EVENTS).map((event, i) => this.button(event, first + i)));
    Object.assign(this, { first, marked: place });
    list.querySelector(".current")?.classList.remove("current");
    list.children[place - first]?.classList.add("current");
    list.children[place - first]?.scrollIntoView({ block: "nearest" });
  }

  button({ row, verb }, place) {
    const { tracks } = this, button = document.createElement("button"), object = tracks.object[row];
    button.textContent = button.title = `${tracks.t[row].toFixed(2)} s   ${tracks.names[object]} ${verb}   ${tracks.classes[tracks.class[row]]}`;
    button.style.borderLeftColor = tracks.colours[object];
    button.onclick = () => this.choose(place);
    return button;
  }
}

/** The time that is shown, and the controls that change it. */
class Player {
  constructor(recording, layers, steps) {
    Object.assign(this, { steps, t: steps[0], chosen: null, playing: false, dragging: false, stale: false });
    this.tracks = layers.find((layer) => layer.kind === "tracks");
    this.sensor = layers.find((layer) => layer.kind === "sensor");
    this.plane = new Plane(recording, layers);
    const margin = 0.005 * (steps.at(-1) - steps[0]) || 0.5;
    this.timeline = new Timeline(recording, layers, this.tracks, [steps[0] - margin, steps.at(-1) + margin]);
    this.events = this.tracks && new Events(this.tracks, (row) => this.jump(row));
    element("ids").hidden = !this.tracks;
    element("follow").parentNode.title = "Keep the chosen track, or else the sensor, in the middle";
    element("follow").parentNode.hidden = !this.tracks && !this.sensor;
    for (const speed of [...new Set([0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 100, recording.speed])].sort((a, b) => a - b)) {
      element("speed").add(new Option(`${speed}×`, speed, false, speed === recording.speed));
    }
    const interval = (steps.at(-1) - steps[0]) / steps.length;
    element("trail").value = recording.pixels ? "2" : interval > 0.3 ? "60" : "10";
  }

  async start() {
    await this.timeline.draw();
    await this.draw();
    this.connect();
    document.body.dataset.ready = "true";
  }

  connect() {
    const { plane, timeline, events } = this;
    const keys = { " ": () => this.play(!this.playing), ArrowLeft: () => this.step(-1), ArrowRight: () => this.step(1) };
    Object.assign(keys, { p: () => events?.step(this.t, -1), n: () => events?.step(this.t, 1), Escape: () => this.choose(null) });
    for (const [id, key] of Object.entries({ play: " ", back: "ArrowLeft", forward: "ArrowRight", previous: "p", next: "n" })) {
      element(id).onclick = keys[key];
    }
    document.onkeydown = (event) => {
      const isTaken = event.target.matches("select, #find") || (event.key === " " && event.target.matches("#follow"));
      if (!keys[event.key] || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    };
    element("scrub").oninput = ({ target }) => this.seek(Number(target.value));
    element("trail").onchange = element("follow").onchange = () => this.redraw();
    element("find").oninput = ({ target }) => (events.find(target.value), this.redraw());
    element("find").onkeydown = ({ key }) => key === "Enter" && events.choose(((events.current ?? -1) + 1) % events.events.length);
    // A drawing in the middle of a drag or a turn of the wheel would put the view back.
    plane.node.addEventListener("pointerdown", () => (this.dragging = true), true);
    for (const end of ["pointerup", "pointercancel"]) window.addEventListener(end, () => (this.dragging = false));
    plane.node.addEventListener("wheel", () => (this.wheeled = performance.now()), { capture: true, passive: true });
    plane.node.on("plotly_relayout", () => this.redraw());
    plane.node.on("plotly_doubleclick", () => plane.showAll());
    plane.node.on("plotly_click", ({ points: [point] }) => {
      const object = point.data.meta === "tracks" ? this.tracks.object[point.customdata] : null;
      this.choose(object === this.chosen ? null : object);
    });
    plane.node.on("plotly_legendclick", ({ data, curveNumber }) => {
      const place = Number(data[curveNumber].legendgroup);
      if (!plane.hidden.delete(place)) plane.hidden.add(place);
      this.redraw();
      return false;
    });
    timeline.node.on("plotly_relayout", () => timeline.mark(this.t));
    timeline.node.on("plotly_click", ({ points: [point] }) => (point.customdata === undefined ? this.seek(point.x) : this.jump(point.customdata)));
  }

  seek(t) {
    this.t = Math.min(Math.max(t, this.steps[0]), this.steps.at(-1));
    this.redraw();
  }

  step(direction) {
    this.play(false);
    this.seek(this.steps[direction > 0 ? countBelow(this.steps, this.t, true) : countBelow(this.steps, this.t) - 1] ?? this.t);
  }

  choose(object) {
    this.chosen = object;
    this.redraw();
  }

  jump(row) {
    const { x, y } = this.tracks.numbers;
    this.play(false);
    this.chosen = this.tracks.object[row];
    if (!this.plane.inView(x[row], y[row])) this.plane.centre(x[row], y[row]);
    this.seek(this.tracks.t[row]);
  }

  play(playing) {
    this.playing = playing;
    element("play").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.ticking);
    if (!playing) return;
    if (this.t >= this.steps.at(-1)) this.seek(this.steps[0]);
    let before = null;
    const tick = (now) => {
      const scan = countBelow(this.steps, this.t, true);
      this.t = Math.min(this.t + (Math.min(now - (before ?? now), 1000) / 1000) * Number(element("speed").value), this.steps.at(-1));
      before = now;
      if (countBelow(this.steps, this.t, true) === scan) this.markTime();
      else this.redraw();
      if (this.t < this.steps.at(-1)) this.ticking = requestAnimationFrame(tick);
      else this.play(false);
    };
    this.ticking = requestAnimationFrame(tick);
  }

  /** Changes that come faster than they can be drawn share a drawing. */
  redraw() {
    if (this.stale) return;
    this.stale = true;
    const whenFree = () => {
      if (this.dragging || performance.now() - this.wheeled < 200) return requestAnimationFrame(whenFree);
      this.stale = false;
      return this.draw();
    };
    requestAnimationFrame(whenFree);
  }

  async draw() {
    const followed = this.chosen === null ? this.sensor : this.tracks;
    if (element("follow").checked && followed) {
      const row = followed.rowsAt(this.t).find((row) => this.chosen === null || followed.object[row] === this.chosen);
      if (row !== undefined) this.plane.centre(followed.numbers.x[row], followed.numbers.y[row]);
    }
    await this.plane.draw(this.t, Number(element("trail").value), this.chosen);
    this.events?.mark(this.t);
    this.markTime();
  }

  markTime() {
    const count = this.tracks ? `, ${this.tracks.rowsAt(this.t).length} tracks` : "";
    element("clock").textContent = `${this.t.toFixed(3)} s${count}`;
    this.timeline.mark(this.t);
  }
}

async function main() {
  const recording = JSON.parse(element("recording").textContent);
  const layers = await Promise.all(recording.parts.map(Layer.from));
  await new Player(recording, layers, await unpacked(recording.steps)).start();
}

main().catch((error) => {
  element("clock").textContent = `This browser cannot show the page: ${error.message}`;
  throw error;
});
