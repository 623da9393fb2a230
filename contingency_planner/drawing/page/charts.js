// One quantity over time. A plan that is not ok is a band behind it.

const BAND_COLOURS = { degraded: "#e69f0044", braking: "#d5000044" };
const MARGIN = { left: 36, right: 8, top: 20, bottom: 18 };

/** Each has a title, curves as [name, colour, value of a frame], and values that its axis spans. */
function chartsOf(reel) {
  const first = reel.frames[0];
  const beliefs = reel.isCast
    ? first.branches.map((own, k) => [own.name, colourOf(reel, k), (frame) => frame.branches[k].probability])
    : [
        ["likeliest branch", colourOf(reel, 0), (frame) => frame.branches[0]?.probability ?? 0],
        ["left out", colourOf(reel, 1), (frame) => frame.leftOut],
      ];
  return [
    { title: "Speed (m/s)", curves: [["", "#000", (frame) => frame.ego.speed]], spans: [0, 1], showsPlan: true },
    { title: "Acceleration (m/s²)", curves: [["", "#000", (frame) => frame.acceleration]], spans: [-1, 1] },
    { title: "Belief", curves: beliefs, spans: [0, 1] },
    { title: "Branching time (s)", curves: [["", "#000", (frame) => frame.trunkSeconds]], spans: [0, 1] },
  ];
}

class Chart {
  /** `peers` are the same chart of every reel, so that all have one scale. */
  constructor(canvas, reel, chart, peers, times, onSeek) {
    Object.assign(this, { canvas, reel, chart, start: times[0], span: times.at(-1) - times[0] || 1 });
    const values = peers.flatMap(([own, { curves }]) => curves.flatMap(([, , of]) => own.frames.map(of)));
    this.low = Math.floor(values.reduce((a, b) => Math.min(a, b), chart.spans[0]));
    this.high = Math.ceil(values.reduce((a, b) => Math.max(a, b), chart.spans[1]));
    canvas.setAttribute("aria-label", `${chart.title} over time`);
    for (const name of ["pointerdown", "pointermove"]) {
      canvas.addEventListener(name, (event) => {
        const share = (event.offsetX - MARGIN.left) / (canvas.clientWidth - MARGIN.left - MARGIN.right);
        if (event.buttons) onSeek(this.start + share * this.span);
      });
    }
  }

  draw(now, only) {
    const [context, width, height] = cleared(this.canvas);
    const [across, up] = [width - MARGIN.left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
    const x = (time) => MARGIN.left + ((time - this.start) / this.span) * across;
    const y = (value) => MARGIN.top + ((this.high - value) / (this.high - this.low)) * up;
    const stroke = (points, strokeStyle, lineWidth) => {
      trace(context, points);
      Object.assign(context, { strokeStyle, lineWidth }).stroke();
    };
    const write = (text, left, top, fillStyle = "#5f6368", textAlign = "left") =>
      Object.assign(context, { fillStyle, textAlign }).fillText(text, left, top);

    const { frames } = this.reel;
    for (const [index, frame] of frames.entries()) {
      if (!(frame.status in BAND_COLOURS)) continue;
      context.fillStyle = BAND_COLOURS[frame.status];
      const until = (frames[index + 1] ?? frame).time;
      context.fillRect(x(frame.time), MARGIN.top, Math.max(x(until) - x(frame.time), 2), up);
    }
    for (const value of new Set([this.low, 0, this.high])) {
      stroke([[MARGIN.left, y(value)], [MARGIN.left + across, y(value)]], "#d0d4d9", 1);
      write(value, MARGIN.left - 5, y(value) + 4, undefined, "right");
    }
    for (const [time, side] of [[this.start, "left"], [this.start + this.span, "right"]]) {
      write(`${time.toFixed(1)} s`, x(time), height - 4, undefined, side);
    }
    for (const [time] of this.reel.contacts ?? []) write("✕", x(time), height - 4, "#c00000", "center");

    let left = 0;
    const entries = this.chart.curves.map(([name, colour, of]) => [`${name} ${of(now).toFixed(2)}`, colour]);
    for (const [text, colour] of [[this.chart.title, "#1a1a1a"], ...entries]) {
      write(text, left, 12, colour);
      left += context.measureText(text).width + 8;
    }
    context.save();
    context.beginPath();
    context.rect(MARGIN.left, MARGIN.top - 2, across, up + 4);
    context.clip();
    for (const [, colour, of] of this.chart.curves) {
      stroke(frames.map((frame) => [x(frame.time), y(of(frame))]), colour, 1.5);
    }
    for (const [index, branch] of this.chart.showsPlan ? now.branches.entries() : []) {
      const planned = branch.speeds.map((speed, step) => [x(now.time + step * now.step), y(speed)]);
      if (only === null || branch.name === only) stroke(planned, colourOf(this.reel, index), 1.5);
    }
    context.restore();
    stroke([[x(now.time), MARGIN.top], [x(now.time), MARGIN.top + up]], "#5f6368", 1);
  }
}
