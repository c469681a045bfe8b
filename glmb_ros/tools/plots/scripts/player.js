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
    this.suspects = this.tracks && new Suspects(recording.suspects, this.tracks, (suspect) => this.visit(suspect));
    this.details = this.tracks && new Details(this.tracks, layers, recording.unit);
    element("ids").hidden = element("key").hidden = !this.tracks;
    element("follow").parentNode.title = "Keep the chosen track, or else the sensor, in the middle (F)";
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
    this.connectKeys();
    this.connectPlane();
    const { timeline, tracks } = this;
    element("scrub").addEventListener("input", ({ target }) => this.seek(Number(target.value)));
    for (const id of ["trail", "follow"]) element(id).addEventListener("change", () => this.redraw());
    element("find").addEventListener("input", ({ target }) => {
      const found = this.events.find(target.value);
      this.suspects.keep(target.value.trim() ? found : null);
      this.redraw();
    });
    timeline.node.on("plotly_relayout", () => timeline.mark(this.t));
    const single = (place) => {
      const { t, object } = timeline.at(tracks, place);
      if (object === null) return this.seek(t);
      const rows = tracks.lives[object];
      return this.jump(rows[Math.max(countBelow(rows, countBelow(tracks.t, t, true)) - 1, 0)]);
    };
    onClicks(timeline.node, single, () => timeline.show(timeline.span));
  }

  connectKeys() {
    const { events, suspects } = this;
    const keys = {
      " ": () => this.play(!this.playing), ArrowLeft: () => this.step(-1), ArrowRight: () => this.step(1),
      p: () => events?.step(this.t, -1), n: () => events?.step(this.t, 1), s: () => suspects?.next(),
      f: () => element("follow").click(), Escape: () => this.choose(null),
    };
    for (const [id, key] of Object.entries({ play: " ", back: "ArrowLeft", forward: "ArrowRight", previous: "p", next: "n", worst: "s" })) {
      element(id).addEventListener("click", keys[key]);
    }
    const inFind = { Enter: () => events.choose(((events.current ?? -1) + 1) % events.events.length), Escape: () => element("find").blur() };
    // A key does the same whichever control was used last, unless that takes text.
    const actionOf = ({ key, target, ctrlKey, metaKey, altKey }) => (
      ctrlKey || metaKey || altKey ? null : target.matches("#find") ? inFind[key] : keys[key.length > 1 ? key : key.toLowerCase()]
    );
    document.addEventListener("keydown", (event) => {
      if (!actionOf(event)) return;
      event.preventDefault();
      actionOf(event)();
    });
    document.addEventListener("keyup", (event) => actionOf(event) && event.preventDefault()); // which would tick a box
  }

  connectPlane() {
    const { plane, tracks } = this;
    new ResizeObserver(() => this.redraw()).observe(plane.node);
    // A drawing in the middle of a drag or a turn of the wheel would put the view back.
    plane.node.addEventListener("pointerdown", () => (this.dragging = true), true);
    for (const end of ["pointerup", "pointercancel"]) window.addEventListener(end, () => (this.dragging = false));
    plane.node.addEventListener("wheel", () => (this.wheeled = performance.now()), { capture: true, passive: true });
    plane.node.on("plotly_relayout", (change) => {
      const hasNarrowed = Object.keys(change).some((key) => key.includes("range")) && plane.noteView();
      if (hasNarrowed && this.chosen !== null) this.bringIntoView(tracks.rowOf(this.chosen, this.t));
      this.redraw();
    });
    const single = (place) => {
      const object = tracks ? plane.objectAt(tracks, this.t, place) : null;
      this.choose(object === this.chosen ? null : object);
    };
    onClicks(plane.node, single, () => plane.showAll());
    plane.node.on("plotly_legendclick", ({ data, curveNumber }) => {
      const place = Number(data[curveNumber].legendgroup);
      if (!plane.hidden.delete(place)) plane.hidden.add(place);
      this.redraw();
      return false;
    });
  }

  seek(t) {
    this.t = Math.min(Math.max(t, this.steps[0]), this.steps.at(-1));
    this.timeline.reveal(this.t);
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
    this.play(false);
    this.chosen = this.tracks.object[row];
    this.bringIntoView(row);
    this.seek(this.tracks.t[row]);
  }

  visit({ stamp, ids, place }) {
    this.play(false);
    this.chosen = ids[0] ?? null;
    if (!this.plane.inView(...place)) this.plane.centre(...place);
    this.seek(stamp);
  }

  bringIntoView(row) {
    const { x, y } = this.tracks.numbers;
    if (row !== undefined && !this.plane.inView(x[row], y[row])) this.plane.centre(x[row], y[row]);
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
      this.timeline.reveal(this.t);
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
    const marks = Object.entries({ fed: this.details?.show(this.chosen, this.t), suspect: this.suspects?.placeAt(this.t) });
    await this.plane.draw(this.t, Number(element("trail").value), this.chosen, Object.fromEntries(marks.filter(([, place]) => place)));
    this.events?.mark(this.t, this.chosen);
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
