// Plays the recording that page.py embeds. Only the rows around the time shown go to Plotly, so length costs little.
"use strict";

const MAX_TRAIL_POINTS = 20000; // of one layer; longer trails are thinned
const TRACK_REACH = 10; // pixels within which the pointer finds a track, and not what lies under it
const [DOUBTFUL, HIDDEN, AFTER_A_GAP] = [1, 2, 4]; // the flags in a row's state
const DOUBLE_CLICK = 350; // ms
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
    for (const key of ["times", "t", "object", "class", "state", "sensor"]) if (part[key]) layer[key] = await unpacked(part[key]);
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

  /** The object's row in the latest scan, if it has one. */
  rowOf(object, t) {
    const rows = this.lives[object], row = rows[countBelow(rows, countBelow(this.t, t, true)) - 1];
    return this.t[row] === this.times[countBelow(this.times, t, true) - 1] ? row : undefined;
  }

  /** How the line that leads to a row is drawn. */
  styleOf(row) {
    const state = this.state?.[row] ?? 0;
    return state & (HIDDEN | AFTER_A_GAP) ? "unseen" : state & DOUBTFUL ? "doubtful" : "sure";
  }

  /** Lines through the objects' rows from `first` to `end`, by colour and style, with null between two. Of the rows
   * within a line, one in `stride` is kept. */
  lines(objects, first, end, stride) {
    const lines = new Map();
    for (const object of objects) {
      const rows = this.lives[object], last = countBelow(rows, end) - 1;
      for (let start = countBelow(rows, first), i = start; start < last; start = i) {
        const style = this.styleOf(rows[start + 1]), line = entry(lines, `${this.colours[object]} ${style}`);
        line.push(rows[start]);
        while (++i < last && this.styleOf(rows[i + 1]) === style) if ((i - start) % stride === 0) line.push(rows[i]);
        line.push(rows[i], null);
      }
    }
    return Array.from(lines, ([key, rows]) => ({ colour: key.split(" ")[0], style: key.split(" ")[1], rows }));
  }

  trails(first, end) {
    const stride = Math.ceil((end - first) / MAX_TRAIL_POINTS);
    return this.lines(stride > 1 ? this.lives.keys() : new Set(this.object.subarray(first, end)), first, end, stride);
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

  title(row) {
    const kind = { tracks: "track", truth: "true object" }[this.kind] ?? this.name;
    return `${kind} ${this.names[this.object[row]]}`.trim();
  }

  /** A row's class and values, each as a line. */
  values(row, unit) {
    const { vx, vy, detected, ...numbers } = this.numbers, lines = [this.classes[this.class[row]], `t ${rounded(this.t[row])} s`];
    if (vx || vy) numbers.speed = { [row]: Math.hypot(vx?.[row] ?? 0, vy?.[row] ?? 0, numbers.vz?.[row] ?? 0) };
    const units = { x: unit, y: unit, z: unit, size: unit, speed: `${unit}/s`, vx: `${unit}/s`, vy: `${unit}/s`, vz: `${unit}/s`, yaw: "rad" };
    for (const [name, values] of Object.entries({ ...numbers, vx, vy })) {
      const isUnknown = name.startsWith("size") && values[row] === 0;
      if (Number.isFinite(values?.[row]) && !isUnknown) lines.push(`${name} ${rounded(values[row])} ${units[name.split("_")[0]] ?? ""}`.trim());
    }
    return lines.filter(Boolean);
  }

  describe(row, unit) {
    return [this.title(row), ...this.values(row, unit)].map((line) => literal(shortened(line, 80))).join("<br>");
  }
}

/** A line of one of the styles that `Layer.styleOf` gives. */
function styledLine(colour, style, width) {
  return { mode: "lines", name: style, opacity: style === "sure" ? 1 : 0.45, line: { color: colour, width, dash: style === "unseen" ? "2px,4px" : "solid" } };
}

/** Calls `single` with where a click was in a plot, as shares of its axes, or `double` in place of two of those. */
function onClicks(node, single, double) {
  let down = null, waiting = null;
  node.addEventListener("pointerdown", (event) => (down = event.button === 0 && event.target.matches(".nsewdrag") ? event : null), true);
  // Plotly covers the page while a button is held, so the release is not the plot's.
  window.addEventListener("pointerup", ({ clientX, clientY }) => {
    const start = down, box = node.querySelector(".nsewdrag").getBoundingClientRect();
    down = null;
    if (!start || Math.hypot(clientX - start.clientX, clientY - start.clientY) > 4) return;
    if (waiting) {
      clearTimeout(waiting);
      waiting = null;
      setTimeout(double);
    } else {
      const place = { across: (clientX - box.left) / box.width, up: (box.bottom - clientY) / box.height, box };
      waiting = setTimeout(() => ((waiting = null), single(place)), DOUBLE_CLICK);
    }
  });
}

const within = ([from, to], share) => from + share * (to - from);

function entry(map, key) {
  if (!map.has(key)) map.set(key, []);
  return map.get(key);
}

