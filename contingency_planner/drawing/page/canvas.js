// Drawing on a canvas, in CSS pixels.

const INK = "#111418";
const FAINT = "#5f6368";
const RULE = "#e1e4e8";
const ALARM = "#d50000";

class Pen {
  /** Clears the canvas, and makes it as sharp as the screen. */
  constructor(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
    const wanted = [width, height].map((length) => Math.max(Math.round(length * devicePixelRatio), 1));
    if (canvas.width !== wanted[0] || canvas.height !== wanted[1]) [canvas.width, canvas.height] = wanted;
    const context = canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    Object.assign(context, { font: "11px system-ui, sans-serif", lineCap: "round", lineJoin: "round" });
    Object.assign(this, { context, width, height });
  }

  line(points, strokeStyle, lineWidth, dashes = []) {
    const { context } = this;
    context.beginPath();
    for (const [x, y] of points) context.lineTo(x, y);
    Object.assign(context, { strokeStyle, lineWidth }).setLineDash(dashes);
    context.stroke();
  }

  outline(points, ...style) {
    this.line([...points, points[0]], ...style);
  }

  /** All at once, so that where they overlap is no darker. */
  fill(polygons, fillStyle) {
    const { context } = this;
    context.beginPath();
    for (const points of polygons) {
      context.moveTo(...points[0]);
      for (const [x, y] of points) context.lineTo(x, y);
    }
    Object.assign(context, { fillStyle }).fill();
  }

  dot([x, y], radius, fillStyle, strokeStyle = fillStyle) {
    const { context } = this;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle, strokeStyle, lineWidth: 2 }).setLineDash([]);
    context.fill();
    context.stroke();
  }

  /** Returns its width. */
  text(text, [x, y], fillStyle = FAINT, textAlign = "left") {
    const style = { fillStyle, textAlign, strokeStyle: "#ffffffdd", lineWidth: 3 };
    Object.assign(this.context, style).setLineDash([]);
    this.context.strokeText(text, x, y);
    this.context.fillText(text, x, y);
    return this.widthOf(text);
  }

  widthOf(text) {
    return this.context.measureText(text).width;
  }
}

/** The first of 1, 2, 5, 10 and so on that is no less than a value. */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= value * (1 - 1e-9));
}

/** Round values from `low` to `high`, which are at least `spacing` apart. */
function ticks(low, high, spacing) {
  const step = roundStep(spacing);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, index) => Number(((first + index) * step).toPrecision(6)));
}
