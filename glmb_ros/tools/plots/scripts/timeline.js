const MAX_LIFELINES = 1500; // With more ids, the timeline shows their number.

/** The whole recording along time: a line for the life of each id, or else the number of rows in each scan. */
class Timeline {
  constructor(recording, layers, tracks, span) {
    Object.assign(this, { node: element("timeline"), span });
    const byId = (this.byId = tracks && tracks.lives.length <= MAX_LIFELINES);
    this.traces = byId ? this.lifelines(tracks) : (tracks ? [tracks] : layers.filter((l) => l.kind === "detections")).map(this.counts);
    const title = recording.origin ? `time (s) after t = ${recording.origin}` : "time (s)";
    this.layout = {
      font: FONT, margin: { ...MARGIN, t: 4, b: 36 }, showlegend: false, hovermode: "closest",
      xaxis: { title: { text: title, standoff: 4 }, range: [...span], zeroline: false, gridcolor: "#eceef1" },
      yaxis: { title: { text: byId ? "ids" : tracks ? "tracks" : "detections" }, fixedrange: true, zeroline: false, showgrid: false, showticklabels: !byId, rangemode: byId ? "normal" : "tozero" },
    };
  }

  lifelines(tracks) {
    const size = tracks.lives.length > 100 ? 3 : 6, each = (rows, value) => rows.map((row) => (row === null ? null : value(row)));
    const points = (rows) => ({ x: each(rows, (row) => tracks.t[row]), y: each(rows, (row) => tracks.object[row]) });
    const lines = tracks.lines(tracks.lives.keys(), 0, tracks.t.length, Infinity).map(({ colour, style, rows }) => (
      { ...points(rows), ...styledLine(colour, style, size / 3), hoverinfo: "skip" }
    ));
    // What lasts to the end of the recording has an arrow, and what ends before that has a dot.
    const ends = tracks.lives.flatMap((rows) => [rows[0], rows.at(-1)]), name = (row) => shortened(tracks.names[tracks.object[row]], 40);
    const symbol = ends.map((row, i) => (i % 2 && tracks.t[row] === tracks.times.at(-1) ? "triangle-right" : "circle"));
    const hovertext = ends.map((row, i) => literal(`track ${name(row)} ${i % 2 ? tracks.endings[i >> 1] : "starts"}, at ${rounded(tracks.t[row])} s`));
    const marker = { size, symbol, color: ends.map((row) => tracks.colours[tracks.object[row]]) };
    return [...lines, { ...points(ends), mode: "markers", marker, hoverinfo: "text", hovertext }];
  }

  /** The time at a click, and the object whose line is there or null. */
  at(tracks, { across, up, box }) {
    const { xaxis, yaxis } = this.node.layout, t = within(xaxis.range, across);
    if (!this.byId) return { t, object: null };
    const perPixel = (range, pixels) => (range[1] - range[0]) / pixels;
    const apart = tracks.lives.map((rows, object) => Math.hypot(
      Math.max(tracks.t[rows[0]] - t, t - tracks.t[rows.at(-1)], 0) / perPixel(xaxis.range, box.width),
      (object - within(yaxis.range, up)) / perPixel(yaxis.range, box.height),
    ));
    const least = Math.min(...apart);
    return { t, object: least < TRACK_REACH ? apart.indexOf(least) : null };
  }

  show(range) {
    return Plotly.relayout(this.node, { "xaxis.range": [...range] });
  }

  /** Turn to the page that has a time, if the timeline has been narrowed to another. */
  reveal(t) {
    const [first, last] = this.node.layout.xaxis.range, width = last - first;
    const start = Math.max(Math.min(t - 0.1 * width, this.span[1] - width), this.span[0]);
    if (t < first || t > last) this.show([start, start + width]);
  }

  counts(layer) {
    const y = layer.times.map((t) => countBelow(layer.t, t, true) - countBelow(layer.t, t));
    return { x: layer.times, y, mode: "lines", hoverinfo: "x+y", line: { color: layer.colour ?? "#1f6fd0", width: 1, shape: "hv" } };
  }

  draw() {
    return Plotly.newPlot(this.node, this.traces, this.layout, { responsive: true, displayModeBar: false, showTips: false, doubleClick: false });
  }

  /** The slider covers what the timeline shows, so zooming that gives a finer slider, and reaches the time in any case. */
  mark(t) {
    const [first, last] = this.node.layout.xaxis.range, share = (t - first) / (last - first);
    Object.assign(element("scrub"), { min: Math.min(first, t), max: Math.max(last, t), value: t });
    element("cursor").hidden = share < 0 || share > 1;
    element("cursor").style.left = `calc(${MARGIN.l - 1}px + ${share} * (100% - ${MARGIN.l + MARGIN.r}px))`;
  }
}
