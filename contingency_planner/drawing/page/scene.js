// The scene from above, to pan, zoom and click.

const ACROSS_EGOS = 19; // How many of the ego's lengths a square view spans at first.
const AHEAD_SHARE = 0.25; // The view's centre is this share of its size ahead of the ego.
const ZOOM_STEP = 1.4;
const CLICK_PX = 14;
const SCREEN_KINDS = ["car", "truck", "obstacle"];
const SHADOW_M = 60;
const KIND_COLOURS = { pedestrian: "#7b3294", cyclist: "#7b3294" };

class Scene {
  constructor(canvas, reel, onPick, onChange) {
    Object.assign(this, { canvas, reel, onChange, zoom: 1, centre: [0, 0], follows: true });
    this.ground = reel.ground.map((shape) => this.outlined(shape));
    const pointers = new Map();
    let dragged = 0;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      dragged = pointers.size > 1 ? Infinity : 0;
    });
    canvas.addEventListener("pointermove", (event) => {
      const from = pointers.get(event.pointerId);
      if (!from) return;
      const to = [event.offsetX, event.offsetY];
      const other = [...pointers.values()].find((place) => place !== from);
      pointers.set(event.pointerId, to);
      dragged += distance(from, to);
      if (other) this.zoomBy(distance(to, other) / (distance(from, other) || 1) || 1);
      else if (dragged > CLICK_PX / 3) this.panBy(to[0] - from[0], to[1] - from[1]);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && dragged <= CLICK_PX / 3) {
        onPick(this.agentAt([event.offsetX, event.offsetY]));
      }
    });
    canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoomBy(ZOOM_STEP ** (-Math.sign(event.deltaY) / 2));
    }, { passive: false });
  }

  /** A map has thousands of shapes, so each knows a circle around it, and is drawn only in view. */
  outlined(shape) {
    const points = pointsOf(this.reel, shape.path);
    const middle = points[points.length >> 2];
    const radius = points.reduce((most, point) => Math.max(most, distance(point, middle)), 0);
    return { ...shape, points, middle, radius };
  }

  zoomBy(factor) {
    this.zoom = Math.min(Math.max(this.zoom * factor, 0.02), 20);
    this.onChange();
  }

  panBy(right, down) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
    this.follows = false;
    this.onChange();
  }

  onScreen([x, y]) {
    return [
      this.width / 2 + (x - this.centre[0]) * this.scale,
      this.height / 2 - (y - this.centre[1]) * this.scale,
    ];
  }

  agentAt(place) {
    const away = (agent) =>
      distance(this.onScreen(pointsOf(this.reel, agent.at)[0]), place) - (agent.size[0] * this.scale) / 2;
    const near = this.frame.agents.filter((agent) => away(agent) < CLICK_PX);
    return near.sort((a, b) => away(a) - away(b))[0]?.id ?? null;
  }

  /** `branch` is the name of one to show alone, and `picked` the id of an agent. */
  draw(frame, branch, picked) {
    [this.context, this.width, this.height] = cleared(this.canvas);
    const { reel, width, height } = this;
    const [eye] = pointsOf(reel, frame.ego.at);
    this.frame = frame;
    this.scale = (this.zoom * Math.sqrt(width * height)) / (ACROSS_EGOS * frame.ego.size[0]);
    if (this.follows) {
      const ahead = [width * Math.cos(frame.ego.yaw), height * Math.sin(frame.ego.yaw)];
      this.centre = eye.map((own, axis) => own + (AHEAD_SHARE * ahead[axis]) / this.scale);
    }
    this.context.lineCap = this.context.lineJoin = "round";
    this.drawGround(frame);
    this.fill(frame.agents.filter((own) => SCREEN_KINDS.includes(own.kind)).map((own) => this.shadow(own, eye)), "#b8860b24");
    for (const agent of frame.agents) this.drawBody(agent, KIND_COLOURS[agent.kind] ?? "#8a8f96");
    this.drawTree(frame, branch);
    this.drawBody(frame.ego, "#000000");
    for (const agent of frame.agents) {
      if (agent.id === picked) this.drawIntents(agent);
      if (agent.id === picked || names(frame.explanation, agent.id)) this.label(agent.id, pointsOf(reel, agent.at)[0]);
    }
    this.drawScale();
  }

  drawGround(frame) {
    const sight = Math.hypot(this.width, this.height) / 2 / this.scale;
    for (const shape of this.ground) {
      if (distance(shape.middle, this.centre) > sight + shape.radius) continue;
      if (shape.weight) this.line(shape.points, shape.colour, 3 * shape.weight);
      else this.fill([shape.points], shape.colour);
    }
    if (this.reel.routes) this.line(pointsOf(this.reel, this.reel.routes[frame.route]), "#b0b4ba", 1, [8, 8]);
    for (const light of frame.lights ?? []) this.line(pointsOf(this.reel, light.path), light.colour, 5);
  }

  drawTree(frame, only) {
    if (!frame.branches.length) return; // The driver gives commands.
    const shown = [...frame.branches.entries()].filter(([, own]) => only === null || own.name === only);
    for (const [index, branch] of shown.reverse()) {
      const [colour, points] = [colourOf(this.reel, index), pointsOf(this.reel, branch.path)];
      for (const path of branch.others) this.line(pointsOf(this.reel, path), colour, 2, [1, 5]);
      this.line(points, colour, 2 + 4 * branch.probability);
      // Branches that differ in speed lie on one line, so each ends in a ring.
      this.ring(points.at(-1), colour, 6 + 2 * index);
    }
    const trunk = pointsOf(this.reel, frame.trunk);
    this.line(trunk, "#000000", 4);
    this.ring(trunk.at(-1), "#000000", 3);
  }

  drawBody(body, colour) {
    const [middle] = pointsOf(this.reel, body.at);
    const corners = cornersOf(this.reel, body);
    this.fill([corners], colour);
    if (body.size[0] * this.scale < 8) this.ring(middle, colour, 3);
    else this.line([corners[0], corners[3]], "#ffffffaa", 2);
  }

  drawIntents(agent) {
    for (const [, probability, path] of agent.intents) {
      this.line(pointsOf(this.reel, path), "#7b3294aa", 1 + 5 * probability);
    }
    const corners = cornersOf(this.reel, agent);
    this.line([...corners, corners[0]], "#7b3294", 3);
  }

  /** What a body hides: between the two of its corners that are furthest apart, seen from the eye. */
  shadow(body, [x, y]) {
    const [middle] = pointsOf(this.reel, body.at);
    const towards = Math.atan2(middle[1] - y, middle[0] - x);
    const aside = ([a, b]) => Math.sin(Math.atan2(b - y, a - x) - towards);
    const [right, , , left] = cornersOf(this.reel, body).sort((a, b) => aside(a) - aside(b));
    const beyond = (corner) => {
      const stretch = 1 + SHADOW_M / (distance(corner, [x, y]) || 1);
      return [x + (corner[0] - x) * stretch, y + (corner[1] - y) * stretch];
    };
    return [right, beyond(right), beyond(left), left];
  }

  drawScale() {
    const metres = 10 ** Math.floor(Math.log10(this.width / 4 / this.scale));
    this.context.fillStyle = "#5f6368";
    this.context.fillRect(10, this.height - 10, metres * this.scale, 2);
    this.context.fillText(`${metres} m`, 10, this.height - 15);
  }

  fill(outlines, colour) {
    const { context } = this;
    context.beginPath();
    for (const points of outlines) {
      context.moveTo(...this.onScreen(points[0]));
      for (const point of points) context.lineTo(...this.onScreen(point));
    }
    context.fillStyle = colour;
    context.fill();
  }

  line(points, strokeStyle, lineWidth, dashes = []) {
    trace(this.context, points.map((point) => this.onScreen(point)));
    Object.assign(this.context, { strokeStyle, lineWidth }).setLineDash(dashes);
    this.context.stroke();
  }

  ring(point, strokeStyle, radius) {
    this.context.beginPath();
    this.context.arc(...this.onScreen(point), radius, 0, 2 * Math.PI);
    Object.assign(this.context, { strokeStyle, lineWidth: 2.5 }).setLineDash([]);
    this.context.stroke();
  }

  label(text, point) {
    const [x, y] = this.onScreen(point);
    const style = { strokeStyle: "#ffffff", fillStyle: "#1a1a1a", lineWidth: 3 };
    Object.assign(this.context, style).setLineDash([]);
    this.context.strokeText(text, x + 10, y + 16);
    this.context.fillText(text, x + 10, y + 16);
  }
}

function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

/** Whether a sentence has an id as a whole word. */
function names(sentence, id) {
  return id !== "" && [" ", ",", ";"].some((end) => `${sentence} `.includes(` ${id}${end}`));
}
