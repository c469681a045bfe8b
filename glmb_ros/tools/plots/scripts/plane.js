const MAX_PAST_DETECTIONS = 500;

/** The view from above, or the image. */
class Plane {
  constructor(recording, layers) {
    Object.assign(this, { recording, layers, node: element("plane"), hidden: new Set() });
    const [across, up] = recording.view, axis = { zeroline: false, gridcolor: "#eceef1", exponentformat: "none" };
    this.home = { x: across, y: recording.pixels ? [up[1], up[0]] : up };
    // Plotly widens a range to keep the scales equal, and never narrows it again. So a resize starts from this.
    this.wanted = this.home;
    this.layout = {
      font: FONT, margin: { ...MARGIN, t: 34, b: 42 }, dragmode: "pan", hovermode: "closest", showlegend: true,
      hoverlabel: { bgcolor: "white", font: FONT }, modebar: { orientation: "v" },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemdoubleclick: false },
      xaxis: { ...axis, title: { text: `x (${recording.unit})` }, range: [...this.home.x] },
      yaxis: { ...axis, title: { text: `y (${recording.unit})` }, range: [...this.home.y], scaleanchor: "x", automargin: true },
    };
    const whole = { name: "whole", title: "Show everything", icon: Plotly.Icons.home, click: () => this.showAll() };
    this.config = {
      scrollZoom: true, displaylogo: false, displayModeBar: true, doubleClick: false, showTips: false,
      modeBarButtons: [["pan2d", "zoom2d", "zoomIn2d", "zoomOut2d", whole, "toImage"]],
    };
  }

  showAll() {
    this.show(this.home);
    this.node.emit("plotly_relayout", {});
  }

  /** Takes effect at the next drawing. */
  show(view) {
    this.wanted = view;
    for (const axis of "xy") this.layout[`${axis}axis`] = { ...this.layout[`${axis}axis`], range: [...view[axis]] };
  }

  /** After the user has moved the view. Returns whether it has narrowed. */
  noteView() {
    const before = this.wanted, width = ({ x }) => Math.abs(x[1] - x[0]);
    this.wanted = { x: [...this.layout.xaxis.range], y: [...this.layout.yaxis.range] };
    return width(this.wanted) < 0.999 * width(this.drawn ?? before);
  }

  /** The object of the track that is at a click, or null. */
  objectAt(tracks, t, { across, up, box }) {
    const { x, y } = tracks.numbers, { xaxis, yaxis } = this.layout, pixel = Math.abs(xaxis.range[1] - xaxis.range[0]) / box.width;
    const apart = (row) => Math.hypot(x[row] - within(xaxis.range, across), y[row] - within(yaxis.range, up)) / pixel;
    const [row] = tracks.rowsAt(t).filter((row) => apart(row) < 1.5 * TRACK_REACH).sort((a, b) => apart(a) - apart(b));
    return row === undefined ? null : tracks.object[row];
  }

  inView(x, y) {
    return [[x, "xaxis"], [y, "yaxis"]].every(([value, axis]) => {
      const [a, b] = this.layout[axis].range;
      return (value - a) * (value - b) <= 0;
    });
  }

  /** Takes effect at the next drawing, and keeps the scale. */
  centre(x, y) {
    const round = (value, [a, b]) => [value - (b - a) / 2, value + (b - a) / 2];
    this.show({ x: round(x, this.wanted.x), y: round(y, this.wanted.y) });
  }

  /** `marks` are further points to show on top, by what they are. */
  async draw(t, trail, chosen, marks) {
    const isCovered = this.coverAt(t);
    const traces = this.layers.flatMap((layer, place) => {
      const group = { legendgroup: String(place), showlegend: false, hoverinfo: "skip" };
      const key = { x: [null], y: [null], mode: "markers", marker: this.marker(layer, []), showlegend: true };
      const named = { ...key, name: literal(shortened(layer.name, 40)), visible: this.hidden.has(place) ? "legendonly" : true };
      const drawn = this.hidden.has(place) ? [] : this.traces(layer, t, trail, chosen, isCovered);
      return [named, ...drawn.filter((trace) => trace.x.length)].map((trace) => ({ ...group, ...trace }));
    });
    const styles = { fed: { symbol: "x-thin-open", size: 12, color: "#20242a" }, suspect: { symbol: "square-open", size: 40, color: "#d0342c" } };
    for (const [meta, [x, y]] of Object.entries(marks)) {
      traces.push({ x: [x], y: [y], meta, mode: "markers", marker: { ...styles[meta], line: { width: 2 } }, showlegend: false, hoverinfo: "skip" });
    }
    const size = { width: this.node.clientWidth, height: this.node.clientHeight };
    if (size.width !== this.layout.width || size.height !== this.layout.height) this.show(this.wanted);
    await Plotly.react(this.node, traces, Object.assign(this.layout, size), this.config);
    this.layout = this.node.layout;
    this.drawn = { x: [...this.layout.xaxis.range] };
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
    const marker = { symbol: style[layer.kind][0], size: style[layer.kind][1], color };
    if (!layer.state || !rows.length) return marker;
    const opacity = rows.map((row) => Math.max(Math.min(layer.numbers.existence?.[row] ?? 1, 1) ** 1.5 || 0, 0.25));
    return { ...marker, opacity, symbol: rows.map((row) => (layer.state[row] & HIDDEN ? "circle-open" : "circle")), line: { width: 2, color } };
  }

  traces(layer, t, trail, chosen, isCovered) {
    const rows = layer.rowsAt(t), isTracks = layer.kind === "tracks", traces = [];
    const line = (points, color, width) => ({ ...points, mode: "lines", line: { color, width, dash: layer.kind === "truth" ? "4px,3px" : "solid" } });
    const first = countBelow(layer.t, t - trail), end = trail === Infinity ? layer.t.length : countBelow(layer.t, t, true);
    if (layer.kind === "sensor") {
      for (const own of layer.trails(0, layer.t.length)) traces.push(line(layer.points(own.rows), own.colour, 1));
    } else if (isTracks) {
      for (const own of layer.trails(first, end)) traces.push({ ...layer.points(own.rows), ...styledLine(own.colour, own.style, 2) });
    } else if (layer.kind === "truth") {
      for (const own of layer.trails(first, end)) traces.push(line(layer.points(own.rows), own.colour, 1));
    } else if (trail) {
      const stride = Math.max(1, (end - first) / MAX_PAST_DETECTIONS);
      const past = range(0, Math.floor((end - first) / stride)).map((i) => first + Math.floor(i * stride));
      traces.push({ ...layer.points(past), mode: "markers", marker: { color: layer.colour, size: 3 }, opacity: 0.6 });
    }
    const byColour = new Map();
    for (const row of rows) entry(byColour, layer.colours[layer.object[row]]).push(row);
    for (const [colour, own] of byColour) traces.push(line(layer.boxes(own), colour, isTracks ? 2 : 1));
    if (isTracks && chosen !== null) {
      const colour = layer.colours[chosen];
      const own = rows.filter((row) => layer.object[row] === chosen);
      for (const part of layer.lines([chosen], 0, layer.t.length, 1)) {
        traces.push({ ...layer.points(part.rows), ...styledLine(colour, part.style, 7), opacity: 0.25 });
      }
      traces.push({ ...layer.points(own), mode: "markers", marker: { symbol: "circle-open", size: 28, color: colour, line: { width: 3 } } });
    }
    const covered = [], open = [];
    for (const row of rows) (!isTracks && isCovered(layer.numbers.x[row], layer.numbers.y[row]) ? covered : open).push(row);
    const dots = (own) => ({ ...layer.points(own), mode: "markers", marker: this.marker(layer, own), meta: layer.kind });
    const hover = { hoverinfo: "text", hovertext: open.map((row) => layer.describe(row, this.recording.unit)), customdata: open };
    return [...traces, dots(covered), { ...dots(open), ...hover, ...(isTracks ? this.labels(layer, open) : {}) }];
  }

  labels(layer, rows) {
    const seen = rows.map((row) => this.inView(layer.numbers.x[row], layer.numbers.y[row]));
    if (seen.filter(Boolean).length > this.recording.maxLabels) return {};
    const withClass = layer.classes.filter(Boolean).length > 1;
    const doubt = (row) => (layer.state[row] & DOUBTFUL ? `${Math.round(100 * layer.numbers.existence[row])}%` : "");
    const label = (row) => [layer.names[layer.object[row]], withClass ? layer.classes[layer.class[row]] : "", doubt(row)].filter(Boolean);
    const text = rows.map((row, i) => (seen[i] ? literal(label(row).map((part) => shortened(part, 20)).join(" ").trim()) : ""));
    return { mode: "markers+text", text, textposition: "top right", textfont: { size: 13, color: this.marker(layer, rows).color } };
  }
}
