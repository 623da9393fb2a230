// Quantities over time, with all drivers on the same axes.

const BAND_COLOURS = { degraded: "#e69f0038", braking: "#d5000030" };
const PLOT_MARGIN = { left: 30, right: 14, top: 22, bottom: 18 };
const DEGREES = 180 / Math.PI;

/** Each has a title, the value of a frame, and a range that its axis covers at least. */
function quantitiesOf(playbacks) {
  const steers = playbacks.every(({ frames }) => frames.some((frame) => Number.isFinite(frame.steering)));
  const turning = steers
    ? { title: "Steering (°)", of: (frame) => (frame.steering ?? NaN) * DEGREES }
    : { title: "Yaw rate (°/s)", of: (frame) => frame.yawRate * DEGREES };
  return [
    { title: "Speed (m/s)", of: (frame) => frame.ego.speed, range: [0, 1] },
    { title: "Acceleration (m/s²)", of: (frame) => frame.acceleration, range: [-1, 1] },
    { title: "Jerk (m/s³)", of: (frame) => frame.jerk, range: [-1, 1] },
    { ...turning, range: [-2, 2] },
    { title: "Belief", curvesOf: beliefCurves, range: [0, 1] },
    { title: "Branching time (s)", of: (frame) => frame.trunkSeconds ?? NaN, range: [0, 1] },
  ];
}

/** One for each stretch of time in which a hypothesis has a branch, and one for what is left out. */
function beliefCurves(playback, index) {
  const [curves, dashes] = [[], index ? [4, 3] : []];
  let open = new Map();
  for (const { time, branches } of playback.frames) {
    const going = new Map();
    for (const { name, probability } of branches) {
      if (!open.has(name)) curves.push({ colour: playback.colourOf(name), dashes, points: [[time, probability]] });
      going.set(name, open.get(name) ?? curves.at(-1));
      going.get(name).points.push([time, probability]);
    }
    open = going;
  }
  const points = playback.frames.filter((frame) => frame.branches.length).map((frame) => [frame.time, frame.leftOut]);
  return [{ colour: ALARM, dashes: [1, 3], points }, ...curves];
}

/** A grid with round ticks, for times and values in two ranges. */
class Axes {
  constructor(pen, [start, end], [least, most]) {
    const { left, right, top, bottom } = PLOT_MARGIN;
    const [across, up] = [pen.width - left - right, pen.height - top - bottom];
    const step = roundStep(((most - least) * 16) / up);
    const [low, high] = [Math.floor(least / step + 0.02) * step, Math.ceil(most / step - 0.02) * step];
    const span = end - start || 1;
    this.x = (time) => left + ((time - start) / span) * across;
    this.y = (value) => top + ((high - value) / (high - low)) * up;
    this.timeAt = (x) => start + ((x - left) / across) * span;
    Object.assign(this, { pen, top, bottom: top + up });
    for (const value of ticks(low, high, step)) {
      pen.line([[left, this.y(value)], [left + across, this.y(value)]], value ? RULE : "#b0b4ba", 1);
      pen.text(String(value).replace("-", "−"), [left - 4, this.y(value) + 4], FAINT, "right");
    }
    for (const time of ticks(start, start + span, (span * 38) / across)) {
      pen.line([[this.x(time), top], [this.x(time), this.bottom + 3]], RULE, 1);
      pen.text(`${time} s`, [this.x(time), pen.height - 3], FAINT, "center");
    }
  }

  plot(points, ...style) {
    this.pen.line(points.map(([time, value]) => [this.x(time), this.y(value)]), ...style);
  }
}

function rangeOf(values, [least, most]) {
  const finite = values.filter(Number.isFinite);
  return [finite.reduce((a, b) => Math.min(a, b), least), finite.reduce((a, b) => Math.max(a, b), most)];
}

class Chart {
  constructor(canvas, quantity, playbacks, end, onSeek) {
    Object.assign(this, { canvas, quantity, playbacks, end, history: document.createElement("canvas") });
    const ownCurve = ({ colour, frames }) => ({ colour, points: frames.map((own) => [own.time, quantity.of(own)]) });
    this.curves = playbacks.flatMap(quantity.curvesOf ?? ownCurve);
    canvas.setAttribute("aria-label", `${quantity.title} over time`);
    this.listen((event) => onSeek(this.axes.timeAt(event.offsetX)));
  }

  /** A finger seeks by a tap or a sideways drag. Any other drag scrolls the page. */
  listen(seek) {
    let pressed = null;
    this.canvas.addEventListener("pointerdown", (event) => (pressed = event));
    this.canvas.addEventListener("click", seek);
    this.canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons || !pressed) return;
      const [sideways, down] = [event.clientX - pressed.clientX, event.clientY - pressed.clientY].map(Math.abs);
      if (event.pointerType === "mouse" || sideways > Math.max(2 * down, 2 * DRAG_PX)) seek(event);
    });
  }

  draw({ time }) {
    const pen = new Pen(this.canvas);
    if (this.history.width !== this.canvas.width || !this.axes) this.drawHistory(pen);
    pen.context.drawImage(this.history, 0, 0, pen.width, pen.height);
    const { axes, quantity } = this;
    pen.line([[axes.x(time), axes.top], [axes.x(time), axes.bottom]], FAINT, 1);
    let left = pen.text(quantity.title, [0, 12], INK) + 8;
    for (const playback of this.playbacks) {
      const frame = playback.frameAt(time);
      const value = quantity.of ? quantity.of(frame) : Math.max(...frame.branches.map((own) => own.probability));
      if (!Number.isFinite(value) || time > playback.last.time) continue;
      pen.dot([axes.x(frame.time), axes.y(value)], 1.5, playback.colour);
      left += pen.text(value.toFixed(2).replace(/^-(?=0.00)/, ""), [left, 12], playback.colour) + 8;
    }
  }

  /** What does not change while it plays. */
  drawHistory({ width, height }) {
    const pen = new Pen(this.history, width, height);
    const values = this.curves.flatMap(({ points }) => points.map(([, value]) => value));
    const axes = (this.axes = new Axes(pen, [0, this.end], rangeOf(values, this.quantity.range)));
    const rowHeight = (axes.bottom - axes.top) / this.playbacks.length;
    for (const [row, { frames, contacts }] of this.playbacks.entries()) {
      for (const [index, { time, status }] of frames.entries()) {
        if (!Object.hasOwn(BAND_COLOURS, status)) continue;
        const [from, to] = [time, (frames[index + 1] ?? frames[index]).time].map((own) => Math.round(axes.x(own)));
        pen.context.fillStyle = BAND_COLOURS[status];
        pen.context.fillRect(from, axes.top + row * rowHeight, Math.max(to - from, 1), rowHeight);
      }
      for (const { time } of contacts) pen.line([[axes.x(time), axes.top], [axes.x(time), axes.bottom]], ALARM, 1.5);
    }
    for (const { points, colour, dashes } of this.curves) axes.plot(points, colour, 1.5, dashes);
  }
}

/** The speeds of one plan: the trunk, and the branches that part from it. */
function drawSpeedTree(canvas, playback, frame, chosen) {
  const pen = new Pen(canvas);
  const timed = (speeds) => speeds.map((speed, step) => [step * frame.step, speed]);
  const [first, fork] = [timed(frame.branches[0].speeds), Math.round(frame.trunkSeconds / frame.step)];
  const axes = new Axes(pen, [0, first.at(-1)[0]], rangeOf(frame.branches.flatMap((own) => own.speeds), [0, 1]));
  for (const { name, speeds } of frame.branches) {
    axes.plot(timed(speeds).slice(fork), playback.colourOf(name) + (!chosen || chosen.name === name ? "" : "44"), 2.5);
  }
  axes.plot(first.slice(0, fork + 1), playback.colour, 2.5);
  const forks = frame.branches.length > 1;
  if (forks) pen.dot([axes.x(first[fork][0]), axes.y(first[fork][1])], 3.5, "#ffffff", playback.colour);
  pen.text(`Planned speed (m/s)${forks ? `, forking at ${frame.trunkSeconds.toFixed(1)} s` : ""}`, [0, 12], INK);
}
