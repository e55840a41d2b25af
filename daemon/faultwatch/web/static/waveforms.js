// Zooms all the waveforms together. They are drawn whole by the server; only their view boxes change here.
"use strict";

(() => {
  const card = document.querySelector("[data-whole-ms]");
  if (!card) return;
  const NARROWEST_MS = 2;
  const range = (words) => words.split(" ").map(Number);
  const whole = range(card.dataset.wholeMs);
  const fault = range(card.dataset.faultMs);
  const stepsPerMs = Number(card.dataset.stepsPerMs);
  const all = (selector, within = card) => [...within.querySelectorAll(selector)];
  const written = (value, digits) => Number(value.toFixed(digits)).toFixed(digits).replace("-", "−");
  const samples = new Map();
  let view = fault;

  function make(tag, attributes, words = "") {
    const made = document.createElementNS(card.querySelector("svg").namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.textContent = words;
    return made;
  }

  function ticks([low, high]) {
    const rough = (high - low) / 6;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [[1, 1.5], [2, 3.2], [5, 7.1], [10, 11]].find(([, below]) => rough < below * power)[0];
    const marks = [];
    for (let count = Math.ceil(low / step); count * step < low + 0.97 * (high - low); count++) {
      const x = `${(100 * (count * step - low)) / (high - low)}%`;
      const words = `${written(count * step, step < 1 ? 1 : 0)} ms`;
      const kind = count % 2 ? "tick odd" : "tick";
      marks.push(make("line", { x1: x, x2: x, y1: 0, y2: "100%", class: "grid" }));
      marks.push(make("text", { x, y: "100%", dy: "1.4em", class: kind, "text-anchor": "middle" }, words));
    }
    return marks;
  }

  function show(low, high) {
    const span = Math.min(Math.max(high - low, NARROWEST_MS), whole[1] - whole[0]);
    const start = Math.min(Math.max((low + high - span) / 2, whole[0]), whole[1] - span);
    view = [start, start + span];
    for (const picture of all(".timed")) {
      const [, top, , height] = range(picture.getAttribute("viewBox"));
      picture.setAttribute("viewBox", `${start * stepsPerMs} ${top} ${span * stepsPerMs} ${height}`);
    }
    for (const group of all(".time-ticks")) group.replaceChildren(...ticks(view));
  }

  function zoom(factor, about = (view[0] + view[1]) / 2) {
    if (factor < 1 && view[1] - view[0] <= NARROWEST_MS * 1.001) return;
    show(about + (view[0] - about) * factor, about + (view[1] - about) * factor);
  }

  function pan(share) {
    const shift = share * (view[1] - view[0]);
    show(view[0] + shift, view[1] + shift);
  }

  // The drawn value nearest a time, in the drawing's steps; undefined where nothing was recorded.
  function valueAt(path, x) {
    if (!samples.has(path)) {
      const runs = path.getAttribute("d").split("M").slice(1);
      samples.set(path, runs.map((run) => run.split(" ").map((pair) => pair.split(",").map(Number))));
    }
    const points = samples.get(path).find((run) => run[0][0] < x && x <= run.at(-1)[0]);
    if (!points) return undefined;
    const after = points.findIndex((point) => point[0] >= x);
    return points[x - points[after - 1][0] < points[after][0] - x ? after - 1 : after][1];
  }

  function read(ms) {
    for (const panel of all(".panel")) {
      const cursor = panel.querySelector(".cursor");
      const [time, ...phases] = all(".readout span", panel);
      panel.querySelector(".readout").hidden = ms === null;
      cursor.setAttribute("d", ms === null ? "" : `M${ms * stepsPerMs},-20000V20000`);
      if (ms === null) continue;
      const perStep = Number(panel.dataset.perStep);
      time.textContent = `${written(ms, 1)} ms`;
      all(".wave", panel).forEach((path, phase) => {
        const steps = valueAt(path, ms * stepsPerMs);
        const value = steps === undefined ? "–" : written(-steps * perStep, perStep < 0.005 ? 2 : 1);
        phases[phase].textContent = `${"ABC"[phase]} ${value}`;
      });
    }
  }

  function select(from, to) {
    const data = from === null ? "" : `M${from * stepsPerMs},-20000H${to * stepsPerMs}V20000H${from * stepsPerMs}Z`;
    for (const path of all(".selection")) path.setAttribute("d", data);
  }

  for (const plot of all(".plot")) {
    let pressed = null;
    const timeAt = (event) => {
      const box = plot.getBoundingClientRect();
      return view[0] + Math.min(Math.max((event.clientX - box.left) / box.width, 0), 1) * (view[1] - view[0]);
    };
    const release = () => { pressed = null; select(null); };
    plot.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      pressed = { ms: timeAt(event), x: event.clientX };
      plot.setPointerCapture(event.pointerId);
      read(pressed.ms);
    });
    plot.addEventListener("pointermove", (event) => {
      read(timeAt(event));
      if (pressed) select(pressed.ms, timeAt(event));
    });
    plot.addEventListener("pointerup", (event) => {
      if (pressed && Math.abs(event.clientX - pressed.x) > 8) {
        show(Math.min(pressed.ms, timeAt(event)), Math.max(pressed.ms, timeAt(event)));
      }
      release();
    });
    plot.addEventListener("pointercancel", release);
    plot.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && read(null));
    plot.addEventListener("dblclick", () => show(...fault));
    plot.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      zoom(event.deltaY < 0 ? 0.8 : 1.25, timeAt(event));
    }, { passive: false });
  }

  const actions = {
    in: () => zoom(0.5), out: () => zoom(2), earlier: () => pan(-0.3), later: () => pan(0.3),
    fault: () => show(...fault), whole: () => show(...whole),
  };
  for (const button of all("[data-zoom]")) button.addEventListener("click", actions[button.dataset.zoom]);
  card.querySelector(".actions").hidden = false;
  card.classList.add("zoomable");
})();
