const LISTED_EVENTS = 200;

function listButton(text, colour, onclick) {
  const button = Object.assign(document.createElement("button"), { textContent: text, title: text, onclick, tabIndex: -1 });
  button.style.borderLeftColor = colour;
  return button;
}

/** Marks one of a list's buttons, or none, and scrolls no more than the list. */
function markCurrent(list, button) {
  list.querySelector(".current")?.classList.remove("current");
  if (!button) return;
  button.classList.add("current");
  list.scrollTop = Math.max(Math.min(list.scrollTop, button.offsetTop), button.offsetTop + button.offsetHeight - list.clientHeight);
}

/** The list of the first and last row of each id. Only those near the time shown are elements. */
class Events {
  constructor(tracks, jump) {
    Object.assign(this, { tracks, jump });
    this.all = tracks.lives.flatMap((rows, object) => [{ row: rows[0], words: "starts" }, { row: rows.at(-1), words: tracks.endings[object] }]);
    this.all.sort((a, b) => a.row - b.row);
    this.find("");
  }

  /** Returns the objects that are left. */
  find(text) {
    const { names, classes, object } = this.tracks, wanted = text.trim().toLowerCase();
    const byId = this.all.filter(({ row }) => names[object[row]].toLowerCase() === wanted);
    this.events = byId.length ? byId : this.all.filter(({ row }) => classes[this.tracks.class[row]].toLowerCase().includes(wanted));
    this.times = this.events.map(({ row }) => this.tracks.t[row]);
    this.current = this.first = this.marked = null;
    const found = new Set(this.events.map(({ row }) => object[row]));
    element("found").textContent = `${found.size} of ${names.length} ids`;
    return found;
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

  /** The mark is on the chosen object's latest event, or if none is chosen on the latest of all. */
  mark(t, chosen) {
    const isOwn = (place) => chosen === null || this.tracks.object[this.events[place].row] === chosen;
    if (this.times[this.current] !== t || !isOwn(this.current)) this.current = null;
    const latest = countBelow(this.times, t, true) - 1, list = element("events"), half = LISTED_EVENTS / 2;
    let place = this.current ?? latest;
    while (place >= 0 && !isOwn(place)) place--;
    const first = Math.max(0, (Math.round((place < 0 ? latest : place) / half) - 1) * half);
    if (place === this.marked && first === this.first) return;
    if (first !== this.first) list.replaceChildren(...this.events.slice(first, first + LISTED_EVENTS).map((event, i) => this.button(event, first + i)));
    Object.assign(this, { first, marked: place });
    markCurrent(list, list.children[place - first]);
  }

  button({ row, words }, place) {
    const { tracks } = this, object = tracks.object[row];
    const text = `${tracks.t[row].toFixed(2)} s   ${tracks.names[object]} ${words}   ${tracks.classes[tracks.class[row]]}`;
    return listButton(text, tracks.colours[object], () => this.choose(place));
  }
}

/** The list of suspect moments, worst first. */
class Suspects {
  constructor(all, tracks, visit) {
    Object.assign(this, { all, tracks, visit });
    this.keep(null);
  }

  /** Only those of some objects, or with null all. */
  keep(objects) {
    this.listed = this.all.filter(({ ids }) => !objects || ids.some((object) => objects.has(object)));
    this.current = null;
    element("suspects").replaceChildren(...this.listed.map(({ stamp, cause, ids }, place) => (
      listButton(`${stamp.toFixed(2)} s   ${cause}`, this.tracks.colours[ids[0]] ?? "#5a6270", () => this.choose(place))
    )));
    element("worst").textContent = this.listed.length ? "Next suspect" : "No suspects";
  }

  next() {
    this.choose(((this.current ?? -1) + 1) % this.listed.length);
  }

  choose(place) {
    if (!this.listed[place]) return;
    this.current = place;
    markCurrent(element("suspects"), element("suspects").children[place]);
    this.visit(this.listed[place]);
  }

  /** Where the one that was chosen is, while the time is its own. */
  placeAt(t) {
    return this.listed[this.current]?.stamp === t ? this.listed[this.current].place : null;
  }
}

/** The panel with the chosen track's values. */
class Details {
  constructor(tracks, layers, unit) {
    Object.assign(this, { tracks, unit, sensors: layers.filter((layer) => layer.kind === "detections") });
  }

  /** Returns where the detection that fed the track is, if that is known. */
  show(object, t) {
    const { tracks } = this, row = object === null ? undefined : tracks.rowOf(object, t);
    const fed = row === undefined || tracks.numbers.detected?.[row] === 0 ? null : this.detection(row);
    let lines = ["Click a track, or press N, to see its values."];
    if (row !== undefined) lines = [...tracks.values(row, this.unit), this.source(row, fed)];
    else if (object !== null) lines = [this.absence(object, t)];
    element("name").textContent = object === null ? "No track is chosen" : `Track ${tracks.names[object]}`;
    element("values").replaceChildren(...lines.filter(Boolean).map((textContent) => Object.assign(document.createElement("span"), { textContent })));
    return fed && [fed.layer.numbers.x[fed.row], fed.layer.numbers.y[fed.row]];
  }

  absence(object, t) {
    const { tracks } = this, [first, last] = [0, -1].map((end) => tracks.t[tracks.lives[object].at(end)]);
    if (t < first) return `It starts at ${rounded(first)} s.`;
    return t > last ? `At ${rounded(last)} s it ${tracks.endings[object]}.` : "It is hidden, and not reported now.";
  }

  /** Among the detections at a row's time, the nearest of those whose sensor and score agree with it best. */
  detection(row) {
    const { numbers: own, t, sensors, sensor } = this.tracks, found = [];
    for (const layer of this.sensors) {
      for (const each of range(countBelow(layer.t, t[row] - 1e-6), countBelow(layer.t, t[row] + 1e-6))) {
        const { x, y, score } = layer.numbers, apart = Math.hypot(x[each] - own.x[row], y[each] - own.y[row]);
        const differs = (Math.abs(score?.[each] - own.score?.[row]) > 1e-5) + (layer.name !== sensors[sensor[row]]);
        found.push({ layer, row: each, apart, differs });
      }
    }
    return found.sort((a, b) => a.differs - b.differs || a.apart - b.apart)[0] ?? null;
  }

  source(row, fed) {
    const { numbers, sensors, sensor } = this.tracks;
    if (numbers.detected?.[row] === 0) return "not detected in this scan";
    const name = sensors[sensor[row]], by = name ? ` by ${name}` : "";
    if (!fed) return numbers.detected ? `detected${by}` : "";
    const place = `(${["x", "y"].map((axis) => rounded(fed.layer.numbers[axis][fed.row])).join(", ")})`;
    return `${numbers.detected ? `detected${by} at` : "the nearest detection is at"} ${place}, ${rounded(fed.apart)} ${this.unit} away`;
  }
}
