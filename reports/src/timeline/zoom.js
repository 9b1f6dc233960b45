// Redraws each chart of a long case for the steps that the reader picks. packed.rs writes the data.
// Names only ever reach the page as text nodes, or as text on a canvas.

/**
 * @typedef {{decimals: number, differences: (number | null)[]}} Numbers
 * @typedef {"line" | "dashed" | "dots" | "level" | "stack" | "band" | "row"} Style
 * @typedef {{name: string, style: Style, colour: string, values: Numbers, floor: Numbers}} PackedTrack
 * @typedef {{label: string, height: number, isFromZero: boolean, hasRanges: boolean}} Frame
 * @typedef {{firstDate: string | null, stepS: number, periods: [number, string][]}} Calendar
 * @typedef {Calendar & {wallS: Numbers, islanded: Numbers, strips: (Frame & {tracks: PackedTrack[]})[]}} Packed
 * @typedef {Omit<PackedTrack, "values" | "floor"> & {values: number[], floor: number[], decimals: number}} Track
 * @typedef {Frame & {tracks: Track[]}} Strip
 * @typedef {[from: number, to: number]} Span Steps, counted from 0 and without the last.
 * @typedef {{mean: number, low: number, high: number, above: number, below: number}} Summary
 * @typedef {{track: Track, mark: "area" | "range" | "line", top: number[], bottom: number[]}} Shape
 */

const DAY_S = 86400;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const TICKS_S = [1, 5, 15, 30, 60, 180, 360, 720, 1440, 2880, 10080, 20160].map((minutes) => 60 * minutes);
const FEWEST_STEPS = 6;
const [LEFT_PX, RIGHT_PX, TITLE_PX, AXIS_PX, TICK_PX] = [58, 8, 26, 24, 64];
const [INK, RULE, ISLANDED] = ["#222", "#ddd", "#e8e8e8"];

/** @param {Numbers} numbers */
function unpacked({ decimals, differences }) {
  let sum = 0;
  return differences.map((difference) => {
    sum += difference ?? 0;
    return difference === null ? Number.NaN : sum / 10 ** decimals;
  });
}

/** @param {string} base64 @returns {Promise<Packed>} */
function inflated(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {string} className @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** @param {string} colour @param {string} name */
function swatch(colour, name) {
  const sample = element("i", "");
  sample.style.background = colour;
  return element("span", "", sample, name);
}

/** @param {number} value @param {number} decimals */
function grouped(value, decimals) {
  return (Number(value.toFixed(decimals)) + 0).toLocaleString("en-US", { maximumFractionDigits: decimals });
}

/** Leaves out the steps without a value. @param {number[]} values @param {Span} span @returns {Summary} */
function summary(values, [from, to]) {
  const known = values.slice(from, to).filter((value) => !Number.isNaN(value));
  let [low, high, above, below] = [known[0] ?? Number.NaN, known[0] ?? Number.NaN, 0, 0];
  for (const value of known) {
    low = Math.min(low, value);
    high = Math.max(high, value);
    above += Math.max(value, 0);
    below += Math.min(value, 0);
  }
  return { mean: (above + below) / known.length, low, high, above: above / known.length, below: below / known.length };
}

/** The site's clock. Its times are handled as UTC, so that the reader's own zone cannot move them. */
class Clock {
  /** @param {Packed} packed */
  constructor({ firstDate, stepS, periods, wallS }) {
    this.originMs = firstDate === null ? null : Date.parse(`${firstDate}T00:00Z`);
    this.stepS = stepS;
    this.periods = periods;
    this.wallS = unpacked(wallS);
    this.steps = this.wallS.length;
  }

  /** @param {number} step */
  date(step) {
    return new Date((this.originMs ?? 0) + 1000 * this.wallS[step]);
  }

  /** @param {number} step @param {boolean} hasYear */
  day(step, hasYear) {
    if (this.originMs === null) return `day ${Math.floor(this.wallS[step] / DAY_S) + 1}`;
    const date = this.date(step);
    return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}${hasYear ? ` ${date.getUTCFullYear()}` : ""}`;
  }

  /** @param {number} step */
  time(step) {
    return this.date(step)
      .toISOString()
      .split("T")[1]
      .slice(0, this.stepS % 60 ? 8 : 5);
  }

  /** @param {Span} span */
  days([from, to]) {
    return [...new Set([this.day(from, true), this.day(to - 1, true)])].join(" to ");
  }

  /** The whole runs of steps with one key that reach into a span. @param {Span} span @param {(step: number) => number} key */
  runs([from, to], key) {
    /** @type {Span[]} */
    const runs = [];
    let start = from;
    while (start > 0 && key(start - 1) === key(from)) start--;
    for (let step = from + 1; start < to; step++) {
      if (step < this.steps && key(step) === key(start)) continue;
      runs.push([start, step]);
      start = step;
    }
    return runs;
  }

  /** The steps of a span, or the shortest periods of which few enough cover it. @param {Span} span @param {number} most */
  grain(span, most) {
    const steps = span[1] - span[0];
    if (steps <= most) return { period: "", runs: this.runs(span, (step) => step) };
    const fitting = this.periods.find(([lengthS]) => (steps * this.stepS) / lengthS <= most);
    const [lengthS, period] = fitting ?? this.periods[this.periods.length - 1];
    return { period, runs: this.runs(span, (step) => Math.floor(this.wallS[step] / lengthS)) };
  }

  /** @param {Span} span @param {number} most @returns {[step: number, text: string][]} */
  ticks(span, most) {
    const wantedS = Math.max(((span[1] - span[0]) * this.stepS) / most, this.stepS);
    const months = [1, 2, 3, 6].find((count) => count * 31 * DAY_S >= wantedS) ?? 12 * Math.ceil(wantedS / 365 / DAY_S);
    const lengthS = TICKS_S.find((length) => length >= wantedS) ?? 30 * months * DAY_S;
    /** @param {number} step */
    const month = (step) => 12 * this.date(step).getUTCFullYear() + this.date(step).getUTCMonth();
    const isByMonth = this.originMs !== null && lengthS >= 30 * DAY_S;
    const runs = this.runs(span, (step) => Math.floor(isByMonth ? month(step) / months : this.wallS[step] / lengthS));
    // The case's first step is no round time, unless it is also the first of its period.
    const isRound = isByMonth ? this.date(0).getUTCDate() === 1 : this.wallS[0] % Math.min(lengthS, DAY_S) === 0;
    const starts = runs.map(([start]) => start).filter((start) => start >= span[0] && (start > 0 || isRound));
    return starts.map((step) => {
      const [year, ofYear] = [Math.floor(month(step) / 12), month(step) % 12];
      if (isByMonth) return [step, ofYear === 0 ? `Jan ${year}` : MONTHS[ofYear]];
      return [step, this.wallS[step] % DAY_S < lengthS ? this.day(step, false) : this.time(step)];
    });
  }
}

/** The steps that all charts show. */
class View {
  /** @param {Clock} clock */
  constructor(clock) {
    this.clock = clock;
    this.from = 0;
    this.width = clock.steps;
    /** @type {Chart[]} */
    this.charts = [];
    this.frame = 0;
  }

  /** @returns {Span} */
  get span() {
    return [Math.floor(this.from + 1e-6), Math.ceil(this.from + this.width - 1e-6)];
  }

  /** @param {number} from @param {number} width */
  show(from, width) {
    this.width = Math.min(Math.max(width, FEWEST_STEPS), this.clock.steps);
    this.from = Math.min(Math.max(from, 0), this.clock.steps - this.width);
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      for (const chart of this.charts) chart.draw();
    });
  }

  /** What lies at `share` of the width stays there. @param {number} factor @param {number} share */
  zoom(factor, share) {
    const width = Math.max(this.width * factor, FEWEST_STEPS);
    this.show(this.from + share * (this.width - width), width);
  }

  /** @param {number} share */
  pan(share) {
    this.show(this.from + share * this.width, this.width);
  }

  /** From the midnight of the first day that is shown. @param {number} days */
  showDays(days) {
    const [[midnight]] = this.clock.runs(this.span, (step) => Math.floor(this.clock.wallS[step] / DAY_S));
    this.show(midnight, (days * DAY_S) / this.clock.stepS);
  }

  buttons() {
    const { steps, stepS } = this.clock;
    /** @type {[text: string, title: string, act: () => void][]} */
    const actions = [
      ["‹", "Earlier", () => this.pan(-1)],
      ["›", "Later", () => this.pan(1)],
      ["+", "Zoom in", () => this.zoom(0.5, 0.5)],
      ["−", "Zoom out", () => this.zoom(2, 0.5)],
    ];
    for (const [text, days] of Object.entries({ Day: 1, Week: 7, Month: 31 })) {
      const width = (days * DAY_S) / stepS;
      if (width >= FEWEST_STEPS && width < steps)
        actions.push([text, `Show a ${text.toLowerCase()}`, () => this.showDays(days)]);
    }
    actions.push(["All", "Show all", () => this.show(0, steps)]);
    return actions.map(([text, title, onclick]) =>
      Object.assign(element("button", "", text), { title, ariaLabel: title, onclick }),
    );
  }
}

/** What a strip draws for these runs of steps, from back to front. @param {Strip} strip @param {Span[]} runs */
function shapes({ tracks, hasRanges }, runs) {
  /** @type {Shape[]} */
  const all = [];
  const floors = { above: runs.map(() => 0), below: runs.map(() => 0) };
  const rows = tracks.filter((track) => track.style === "row");
  for (const track of tracks) {
    const sums = runs.map((run) => summary(track.values, run));
    const means = sums.map((sum) => sum.mean);
    if (track.style === "stack") {
      for (const side of /** @type {const} */ (["above", "below"])) {
        const bottom = floors[side];
        floors[side] = sums.map((sum, index) => bottom[index] + sum[side]);
        all.push({ track, mark: "area", top: floors[side], bottom });
      }
    } else if (track.style === "row") {
      const floor = rows.length - rows.indexOf(track) - 0.8;
      all.push({ track, mark: "area", top: means.map((share) => floor + 0.6 * share), bottom: means.map(() => floor) });
    } else if (track.style === "band") {
      all.push({ track, mark: "area", top: means, bottom: runs.map((run) => summary(track.floor, run).mean) });
    } else {
      if (hasRanges && track.style !== "dashed") {
        all.unshift({ track, mark: "range", top: sums.map((sum) => sum.high), bottom: sums.map((sum) => sum.low) });
      }
      all.push({ track, mark: "line", top: means, bottom: [] });
    }
  }
  return all;
}

/** A vertical axis with round ticks that holds the shapes. @param {Strip} strip @param {Shape[]} drawn */
function scale({ tracks, isFromZero, height }, drawn) {
  /** @type {[value: number, text: string][]} */
  const ticks = [];
  if (tracks.some((track) => track.style === "row")) {
    for (const [index, { name }] of tracks.entries()) {
      ticks.push([tracks.length - index - 0.5, name.length > 8 ? `…${name.slice(-7)}` : name]);
    }
    return { low: 0, high: tracks.length, ticks };
  }
  const values = [...drawn.flatMap((shape) => [...shape.top, ...shape.bottom]), isFromZero ? 0 : Number.NaN];
  const { low, high } = summary(values, [0, values.length]);
  const [least, range] = [low || 0, high - low || Math.abs(high) / 10 || 1];
  const wanted = range / Math.max(2, height / 45);
  const power = 10 ** Math.floor(Math.log10(wanted));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= wanted) ?? 10);
  const [first, last] = [Math.floor(least / step + 1e-3), Math.ceil((least + range) / step - 1e-3)];
  const decimals = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  for (let index = first; index <= last; index++) ticks.push([index * step, grouped(index * step, decimals)]);
  return { low: (first - 0.08) * step, high: (last + 0.08) * step, ticks };
}

/** A track's value in a step, or its values over a period. @param {Track} track @param {Span} run */
function reading({ style, values, floor, decimals }, run) {
  const { mean, low, high, above, below } = summary(values, run);
  /** @param {number} value */
  const text = (value) => grouped(value, decimals);
  if (Number.isNaN(mean)) return "–";
  if (style === "row") return low === high ? (high ? "on" : "off") : `on ${grouped(100 * mean, 1)}%`;
  if (style === "band") return `${text(summary(floor, run).mean)} to ${text(mean)}`;
  if (style === "stack") return above && below ? `${text(above)} and ${text(below)}` : text(mean);
  return low === high ? text(mean) : `${text(mean)} (${text(low)} to ${text(high)})`;
}

class Chart {
  /** @param {HTMLElement} figure @param {Packed} packed @param {View} view */
  constructor(figure, packed, view) {
    this.view = view;
    this.islanded = unpacked(packed.islanded);
    /** @type {Strip[]} */
    this.strips = packed.strips.map((strip) => ({
      ...strip,
      tracks: strip.tracks.map((own) => ({
        ...own,
        values: unpacked(own.values),
        floor: unpacked(own.floor),
        decimals: own.values.decimals,
      })),
    }));
    this.grain = view.clock.grain(view.span, 1);
    this.canvas = Object.assign(element("canvas", ""), {
      role: "img",
      ariaLabel: figure.querySelector("figcaption")?.firstChild?.textContent,
    });
    this.status = element("span", "");
    this.cursor = Object.assign(element("div", "cursor"), { hidden: true });
    this.readout = Object.assign(element("div", "readout"), { hidden: true });
    const named = this.strips.flatMap((strip) => strip.tracks).filter((own) => own.name && own.style !== "row");
    const entries = [...new Map(named.map((own) => [own.name, swatch(own.colour, own.name)])).values()];
    if (this.islanded.includes(1)) entries.push(swatch(ISLANDED, "islanded, at least in part"));
    const tools = element("div", "tools", ...view.buttons(), this.status);
    const plot = element("div", "plot", this.canvas, this.cursor, this.readout);
    figure.prepend(element("div", "live", tools, element("div", "legend", ...entries), plot));
    this.listen();
  }

  get plotPx() {
    return Math.max(1, this.canvas.clientWidth - LEFT_PX - RIGHT_PX);
  }

  /** @param {number} step */
  x(step) {
    return LEFT_PX + ((step - this.view.from) / this.view.width) * this.plotPx;
  }

  /** How far across the plot the pointer is. @param {MouseEvent} event */
  share(event) {
    return Math.min(
      Math.max((event.clientX - this.canvas.getBoundingClientRect().left - LEFT_PX) / this.plotPx, 0),
      1 - 1e-9,
    );
  }

  listen() {
    const { canvas, view } = this;
    /** @type {{share: number, from: number, pans: boolean} | null} */
    let drag = null;
    /** @param {number} share */
    const stepAt = (share) => view.from + share * view.width;
    canvas.onpointerdown = (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      drag = { share: this.share(event), from: view.from, pans: event.shiftKey || event.pointerType === "touch" };
      this.point(event);
    };
    canvas.onpointermove = (event) => {
      if (!drag) this.point(event);
      else if (drag.pans) view.show(drag.from + (drag.share - this.share(event)) * view.width, view.width);
      else this.mark(stepAt(Math.min(drag.share, this.share(event))), stepAt(Math.max(drag.share, this.share(event))));
    };
    canvas.onpointerup = (event) => {
      const moved = drag && !drag.pans ? this.share(event) - drag.share : 0;
      if (Math.abs(moved) * this.plotPx > 4)
        view.show(stepAt(this.share(event) - Math.max(moved, 0)), Math.abs(moved) * view.width);
      drag = null;
    };
    canvas.onpointercancel = () => {
      drag = null;
    };
    canvas.onpointerleave = (event) => {
      // A finger leaves as soon as it is lifted, and only then can its values be read.
      if (event.pointerType !== "touch") for (const chart of view.charts) chart.unmark();
    };
    canvas.ondblclick = () => view.show(0, view.clock.steps);
    canvas.onwheel = (event) => {
      const isZoom = event.ctrlKey || event.metaKey;
      // The plain wheel must go on scrolling the page.
      if (!isZoom && Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
      event.preventDefault();
      if (isZoom) view.zoom(Math.exp(Math.min(Math.max(event.deltaY, -40), 40) / 100), this.share(event));
      else view.pan(event.deltaX / this.plotPx);
    };
  }

  /** @param {number} from @param {number} to */
  mark(from, to) {
    const [left, right] = [Math.max(this.x(from), LEFT_PX), Math.min(this.x(to), LEFT_PX + this.plotPx)];
    Object.assign(this.cursor.style, {
      left: `${left}px`,
      width: `${Math.max(right - left, 1)}px`,
      bottom: `${AXIS_PX}px`,
    });
    this.cursor.hidden = false;
    this.readout.hidden = true;
  }

  unmark() {
    this.cursor.hidden = true;
    this.readout.hidden = true;
  }

  /** Shows the values under the pointer, and marks their steps in every chart. @param {PointerEvent} event */
  point(event) {
    const { clock, charts, from, width } = this.view;
    const [share, { period, runs }] = [this.share(event), this.grain];
    const run = runs.find(([, end]) => end > from + share * width);
    if (!run) return;
    for (const chart of charts) chart.mark(...run);
    const isWithinDay = (run[1] - run[0]) * clock.stepS < DAY_S / 2;
    const when = clock.days(run) + (isWithinDay ? `, ${clock.time(run[0])}` : "");
    const lines = this.strips.flatMap(({ label, tracks }) => [
      element("div", "", element("em", "", label)),
      ...tracks.map((own) => element("div", "", swatch(own.colour, own.name), reading(own, run))),
    ]);
    const what = period ? `mean of ${run[1] - run[0]} steps` : `step ${run[0] + 1}`;
    this.readout.replaceChildren(element("strong", "", when), ` ${what}`, ...lines);
    this.readout.hidden = false;
    const [x, { offsetWidth, offsetHeight }] = [LEFT_PX + share * this.plotPx, this.readout];
    const left = Math.min(share > 0.5 ? x - offsetWidth - 14 : x + 14, this.canvas.clientWidth - offsetWidth);
    const top = Math.min(event.offsetY - offsetHeight / 2, this.canvas.clientHeight - offsetHeight);
    Object.assign(this.readout.style, { left: `${Math.max(left, 0)}px`, top: `${Math.max(top, 0)}px` });
  }

  draw() {
    const { canvas, view } = this;
    const pen = canvas.getContext("2d");
    // It has no width while the page is printed.
    if (!pen || !canvas.clientWidth) return;
    this.unmark();
    this.grain = view.clock.grain(view.span, this.plotPx / 1.2);
    const { period } = this.grain;
    const ranges = this.strips.some((strip) => strip.hasRanges) ? ", and its range" : "";
    this.status.textContent = `${view.clock.days(view.span)}: ${period ? `the mean of each ${period}${ranges}` : "every step"}`;
    const height = this.strips.reduce((sum, strip) => sum + TITLE_PX + strip.height, AXIS_PX);
    canvas.style.height = `${height}px`;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
    const ticks = view.clock.ticks(view.span, this.plotPx / TICK_PX).filter(([step]) => step >= view.from - 1e-6);
    let top = 0;
    for (const strip of this.strips) {
      this.drawStrip(
        pen,
        strip,
        top + TITLE_PX,
        ticks.map(([step]) => this.x(step)),
      );
      top += TITLE_PX + strip.height;
    }
    Object.assign(pen, { fillStyle: INK, textAlign: "center" });
    let freeX = 0;
    for (const [step, text] of ticks) {
      const [x, half] = [this.x(step), pen.measureText(text).width / 2];
      if (x - half < freeX || x + half > canvas.clientWidth) continue;
      pen.fillText(text, x, top + AXIS_PX / 2);
      freeX = x + half + 4;
    }
  }

  /** @param {CanvasRenderingContext2D} pen @param {Strip} strip @param {number} top @param {number[]} tickXs */
  drawStrip(pen, strip, top, tickXs) {
    const { runs } = this.grain;
    const drawn = shapes(strip, runs);
    const { low, high, ticks } = scale(strip, drawn);
    /** @param {number} value */
    const y = (value) => top + ((high - value) / (high - low)) * strip.height;
    Object.assign(pen, { fillStyle: INK, textAlign: "left" });
    pen.fillText(strip.label, LEFT_PX, top - 9);
    pen.textAlign = "right";
    for (const [value, text] of ticks) pen.fillText(text, LEFT_PX - 5, y(value), LEFT_PX - 6);
    pen.save();
    pen.beginPath();
    pen.rect(LEFT_PX, top, this.plotPx, strip.height);
    pen.clip();
    pen.beginPath();
    for (const [from, to] of runs.filter((run) => summary(this.islanded, run).high)) {
      pen.rect(this.x(from), top, this.x(to) - this.x(from), strip.height);
    }
    pen.fillStyle = ISLANDED;
    pen.fill();
    pen.fillStyle = RULE;
    for (const [value] of ticks) pen.fillRect(LEFT_PX, Math.floor(y(value)), this.plotPx, 1);
    for (const x of tickXs) pen.fillRect(Math.floor(x), top, 1, strip.height);
    for (const shape of drawn) this.drawShape(pen, shape, y);
    pen.restore();
  }

  /** @param {CanvasRenderingContext2D} pen @param {Shape} shape @param {(value: number) => number} y */
  drawShape(pen, { track, mark, top, bottom }, y) {
    const { period, runs } = this.grain;
    const isLevel = track.style === "level" && !period;
    if (isLevel && mark === "range") return;
    pen.beginPath();
    for (const [index, [from, to]] of runs.entries()) {
      if (Number.isNaN(top[index])) continue;
      const [left, right, height] = [this.x(from), this.x(to), y(top[index])];
      if (mark !== "line") {
        pen.rect(left, height, right - left, y(bottom[index]) - height);
        continue;
      }
      // A level is that at the step's end, and is reached from the one before.
      if (Number.isNaN(top[index - 1] ?? Number.NaN))
        pen.moveTo(left, isLevel ? y(track.values[from - 1] ?? top[index]) : height);
      else if (!isLevel) pen.lineTo(left, height);
      pen.lineTo(right, height);
    }
    const lineWidth = this.plotPx / runs.length < 4 ? 1 : 1.6;
    Object.assign(pen, {
      fillStyle: track.colour,
      strokeStyle: track.colour,
      lineWidth,
      globalAlpha: mark === "range" ? 0.22 : 1,
    });
    pen.setLineDash(track.style === "dashed" ? [6, 3] : []);
    if (mark === "line") pen.stroke();
    else pen.fill();
  }
}

const figures = [...document.querySelectorAll("figure")].filter((figure) => figure.dataset.chart);
const packedCharts = await Promise.all(figures.map((figure) => inflated(figure.dataset.chart ?? "")));
const view = new View(new Clock(packedCharts[0]));
view.charts = figures.map((figure, index) => new Chart(figure, packedCharts[index], view));
const HINT =
  "Drag across a chart to zoom in, drag with Shift or a finger to move, and double-click to see all. The charts move together.";
figures[0].querySelector(".live")?.prepend(element("p", "hint", HINT));
new ResizeObserver(() => view.pan(0)).observe(document.body);
