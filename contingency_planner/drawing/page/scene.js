// One driver's scene from above.

const CLICK_PX = 16;
const MARGIN_PX = 30;
const SHADOW_EGOS = 14;
const TRAIL_S = 8;
const PERSON_KINDS = ["pedestrian", "cyclist", "motorcycle"];
const PERSON_COLOUR = "#7b3294";
const VEHICLE_COLOUR = "#7d8590";
const SURPRISE_COLOUR = "#9a6700";

class Scene {
  /** `rival` is the other driver's playback, if there is one. `onPick` gets an id, or null. */
  constructor(canvas, playback, rival, camera, onPick) {
    Object.assign(this, { canvas, playback, rival, camera });
    this.ground = playback.ground.map((shape) => this.bounded(shape));
    camera.listenTo(canvas, () => this.view, (place) => onPick(this.agentAt(place)));
  }

  /** A map has thousands of shapes, so each knows a circle around it, and is drawn only in view. */
  bounded(shape) {
    const points = this.playback.points(shape.path);
    const middle = points[points.length >> 2];
    const radius = points.reduce((most, point) => Math.max(most, distance(point, middle)), 0);
    return { ...shape, points, middle, radius };
  }

  viewAt(time) {
    return this.camera.viewOf(this.playback, this.rival, time, this.canvas.clientWidth, this.canvas.clientHeight);
  }

  /** Zooms out around the ego until an agent is in view, if it is not. */
  reveal(id, time) {
    const agent = everybodyIn(this.playback.frameAt(time)).find((own) => own.id === id);
    const isShown = () => this.viewAt(time).shows(this.playback.placeOf(agent), MARGIN_PX);
    if (!agent || isShown()) return;
    this.camera.centre = null;
    while (!isShown() && this.camera.shownSpan < SPAN_M[1]) this.camera.span = 1.1 * this.camera.shownSpan;
  }

  agentAt(place) {
    const away = (agent) => distance(this.pixelOf(agent), place) - (agent.size[0] * this.view.scale) / 2;
    const near = everybodyIn(this.frame).filter((agent) => away(agent) < CLICK_PX);
    return near.sort((a, b) => away(a) - away(b))[0]?.id ?? null;
  }

  pixels(path, playback = this.playback) {
    return playback.points(path).map(this.view.project);
  }

  pixelOf(body, playback = this.playback) {
    return this.pixels(body.at, playback)[0];
  }

  cornersOf(body, playback = this.playback) {
    return playback.cornersOf(body).map(this.view.project);
  }

  /** From the bottom up. The plan lies over the ego, so that a slow plan still shows its fork. */
  draw({ time, branch, agent, isMerged }) {
    if (!this.canvas.clientWidth) return;
    const frame = this.playback.shownAt(time);
    Object.assign(this, { frame, pen: new Pen(this.canvas), view: this.viewAt(time), labels: [] });
    const chosen = frame.branches.find((own) => own.name === branch);
    const branches = chosen ? [chosen] : frame.branches.toSorted((a, b) => b.probability - a.probability);
    const [previewed] = branches;
    this.drawGround();
    this.drawShadows();
    this.drawTrail(this.playback, time);
    if (previewed) this.drawPreviews(previewed);
    if (frame.surprise) this.drawSurprise(frame.surprise);
    this.drawAgents();
    if (this.rival) this.drawRival(time, isMerged);
    this.drawEgo(this.playback, frame.ego);
    for (const own of frame.agents.filter(({ id }) => id === (agent ?? mainAgentOf(frame)))) this.drawIntents(own, chosen);
    if (previewed?.gap) this.drawGap(previewed.gap);
    this.drawTree(branches);
    for (const own of [this.playback, ...(isMerged ? [this.rival] : [])]) this.drawContacts(own, time);
    this.drawNames(agent);
    this.drawLabels();
    this.drawScale();
  }

  drawGround() {
    const { pen, view, frame, playback } = this;
    const sight = Math.hypot(pen.width, pen.height) / 2 / view.scale;
    for (const shape of this.ground) {
      if (distance(shape.middle, view.centre) > sight + shape.radius) continue;
      if (shape.weight) pen.line(shape.points.map(view.project), shape.colour, 3 * shape.weight);
      else pen.fill([shape.points.map(view.project)], shape.colour);
    }
    if (playback.routes) pen.line(this.pixels(playback.routes[frame.route]), "#b0b4ba", 1, [8, 8]);
    for (const light of frame.lights ?? []) pen.line(this.pixels(light.path), light.colour, 5);
  }

  /** The shadow from which the costliest surprise may come is darker. */
  drawShadows() {
    const screens = this.frame.agents.filter((own) => own.kind !== "player" && !PERSON_KINDS.includes(own.kind));
    const { agent, description } = this.frame.surprise ?? {};
    const feared = screens.filter((own) => own.id === agent && description.includes("hidden"));
    this.pen.fill(screens.map((own) => this.shadowOf(own)), "#b8860b14");
    this.pen.fill(feared.map((own) => this.shadowOf(own)), "#b8860b30");
  }

  /** Between the two corners that are furthest apart, as seen from the ego's centre. */
  shadowOf(body) {
    const [eye, middle] = [this.pixelOf(this.frame.ego), this.pixelOf(body)];
    const bearing = ([x, y]) => Math.atan2(y - eye[1], x - eye[0]);
    const aside = (corner) => wrapped(bearing(corner) - bearing(middle));
    const [first, , , last] = this.cornersOf(body).sort((a, b) => aside(a) - aside(b));
    const depth = SHADOW_EGOS * this.playback.egoLength * this.view.scale;
    const beyond = (at) => [at[0] + depth * Math.cos(bearing(at)), at[1] + depth * Math.sin(bearing(at))];
    return [first, beyond(first), beyond(middle), beyond(last), last];
  }

  drawTrail(playback, time) {
    const frames = playback.frames.filter((own) => own.time <= time && own.time > time - TRAIL_S);
    this.pen.line(frames.map((own) => this.pixelOf(own.ego, playback)), `${playback.colour}44`, 1.5);
  }

  /** Everybody's outline after 1, 2 and 3 s along a branch. The first preview is the ego's. */
  drawPreviews(branch) {
    for (const [index, { id, path, yaws }] of branch.previews.entries()) {
      const body = index ? this.frame.agents.find((own) => own.id === id) : this.frame.ego;
      if (!body) continue;
      const colour = index ? colourOfKind(body) : this.playback.colourOf(branch.name);
      const isMarked = !index || id === branch.gap?.agent || this.frame.causes.includes(id);
      if (index) this.pen.line([this.pixelOf(body), ...this.pixels(path)], `${colour}66`, 1);
      for (const [second, place] of this.playback.points(path).entries()) {
        const corners = rectangle(place, yaws[second], body.size).map(this.view.project);
        this.pen.fill([corners], `${colour}${index ? "0c" : "14"}`);
        this.pen.outline(corners, colour + ["aa", "88", "66"][second], 1);
        if (isMarked) this.labels.push({ text: `${second + 1} s`, around: corners, colour, isOptional: true });
      }
    }
  }

  drawAgents() {
    for (const agent of this.frame.unseen ?? []) this.pen.outline(this.cornersOf(agent), colourOfKind(agent), 1.5, [3, 3]);
    for (const agent of this.frame.agents) {
      const corners = this.cornersOf(agent);
      this.pen.fill([corners], colourOfKind(agent));
      if (agent.size[0] * this.view.scale < 9) this.pen.dot(this.pixelOf(agent), 3, colourOfKind(agent));
      else this.pen.line([corners[0], corners[3]], "#ffffffaa", 2);
    }
  }

  drawEgo(playback, ego) {
    const corners = this.cornersOf(ego, playback);
    this.pen.fill([corners], `${playback.colour}22`);
    this.pen.outline(corners, playback.colour, 2);
    this.pen.line([corners[0], corners[3]], playback.colour, 4);
  }

  /** Its outline. In a merged scene also its plan, and the agents who have gone another way for it. */
  drawRival(time, isMerged) {
    const { rival, pen } = this;
    const frame = rival.shownAt(time);
    if (!isMerged) {
      pen.outline(this.cornersOf(frame.ego, rival), `${rival.colour}99`, 1.5, [4, 3]);
      return;
    }
    for (const agent of frame.agents) {
      const ours = everybodyIn(this.frame).find((own) => own.id === agent.id);
      const isElsewhere = !ours || distance(rival.placeOf(agent), this.playback.placeOf(ours)) > agent.size[1] / 2;
      if (isElsewhere) pen.outline(this.cornersOf(agent, rival), `${rival.colour}99`, 1.5);
    }
    this.drawTrail(rival, time);
    this.drawEgo(rival, frame.ego);
    for (const path of [frame.trunk, ...frame.branches.map((own) => own.path)]) {
      pen.line(this.pixels(path, rival), rival.colour, 2, [5, 4]);
    }
  }

  /** Each in the colour of the branch that answers it. */
  drawIntents(agent, chosen) {
    for (const { probability, path, branch } of agent.intents.toReversed()) {
      if (chosen && branch !== chosen.name) continue;
      this.pen.line(this.pixels(path), this.playback.colourOf(branch), 1.5 + 2.5 * probability, [1, 5]);
    }
  }

  /** Branches that differ only in speed share a line, so each is narrower than the one beneath. */
  drawTree(branches) {
    const { playback, frame } = this;
    if (!branches.length) return; // The driver gives commands.
    const styled = branches.map((own, index) => ({
      points: this.pixels(own.path),
      colour: playback.colourOf(own.name),
      width: 2.5 + (branches.length - 1 - index) * Math.min(6, 16 / branches.length),
    }));
    for (const { points, colour, width } of styled) {
      this.pen.line(points, "#ffffff", width + 1);
      this.pen.line(points, colour, width);
    }
    for (const { points, colour, width } of styled) {
      const staysAtFork = frame.branches.length > 1 && distance(points[0], points.at(-1)) < 6;
      this.pen.dot(points.at(-1), (staysAtFork ? 9 : 5) + width / 2.5, colour, "#ffffff");
    }
    const trunk = this.pixels(frame.trunk);
    this.pen.line(trunk, playback.colour, 4);
    if (frame.branches.length > 1) this.pen.dot(trunk.at(-1), 3.5, "#ffffff", playback.colour);
  }

  drawContacts(playback, time) {
    for (const contact of playback.contactsBy(time)) {
      const bodies = contact.bodies.map((body) => this.cornersOf(body, playback));
      this.pen.fill(bodies, `${ALARM}55`);
      for (const corners of bodies) this.pen.outline(corners, ALARM, 2.5);
      const whose = playback === this.playback ? "" : `${playback.driver}: `;
      const text = `${whose}contact at ${Math.abs(contact.bodies[0].speed).toFixed(1)} m/s`;
      this.labels.push({ text, around: bodies[0], colour: ALARM });
    }
  }

  /** Of the chosen agent, the causes and the unseen. The first two are pointed at when off screen. */
  drawNames(chosen) {
    const { pen, frame } = this;
    for (const agent of everybodyIn(frame)) {
      const [matters, isUnseen] = [agent.id === chosen || frame.causes.includes(agent.id), !agent.intents];
      const [around, colour] = [this.cornersOf(agent), matters ? INK : FAINT];
      if (agent.id === chosen) pen.outline(around, INK, 2);
      if (this.view.shows(this.playback.placeOf(agent))) {
        const text = agent.id + (isUnseen ? " (not seen)" : "");
        if (matters || isUnseen) this.labels.push({ text, around, colour, isOptional: !matters });
      } else if (matters) {
        this.pointAt(agent);
      }
    }
  }

  pointAt(agent) {
    const { width, height } = this.pen;
    const [x, y] = this.pixelOf(agent);
    const [right, down] = [x - width / 2, y - height / 2];
    const share = Math.min((width / 2 - 14) / Math.abs(right), (height / 2 - 14) / Math.abs(down));
    const [a, b, c, d] = rectangle([width / 2 + share * right, height / 2 + share * down], Math.atan2(down, right), [14, 12]);
    this.pen.fill([[b, c, [(a[0] + d[0]) / 2, (a[1] + d[1]) / 2]]], INK);
    this.labels.push({ text: agent.id, around: [a, b, c, d], colour: INK });
  }

  drawGap(gap) {
    if (gap.metres > this.playback.egoLength || !(gap.metres || gap.seconds)) return;
    const around = this.pixels(gap.path);
    const text = `${gap.metres ? `gap ${metres(gap.metres)}` : "touches"} in ${gap.seconds.toFixed(1)} s`;
    this.labels.push({ text, around, colour: gap.metres ? INK : ALARM });
    if (!gap.metres) return;
    this.pen.line(around, INK, 1);
    for (const end of around) this.pen.dot(end, 1, INK);
  }

  /** Large enough to show round the branches that pass over it. */
  drawSurprise({ at, speed }) {
    const around = rectangle(this.pixels(at)[0], Math.PI / 4, [17, 17]);
    this.pen.fill([around], "#ffd33d");
    this.pen.outline(around, SURPRISE_COLOUR, 1.5);
    this.labels.push({ text: `≤ ${speed.toFixed(1)} m/s`, around, colour: SURPRISE_COLOUR });
  }

  /** Each takes the first free place beside its points. An optional one that finds none is left out. */
  drawLabels() {
    const { pen, frame } = this;
    const tree = [frame.trunk, ...frame.branches.map((own) => own.path)].flatMap((path) => this.pixels(path));
    const bodies = everybodyIn(frame).flatMap((own) => [this.pixelOf(own), ...this.cornersOf(own)]);
    const taken = [...tree, ...bodies].map(([x, y]) => ({ left: x, y: y + 4, width: 0, reach: 8 }));
    const overlap = (a, b) =>
      a.left < b.left + b.width + 3 && b.left < a.left + a.width + 3 && Math.abs(a.y - b.y) < (b.reach ?? 12);
    const isFree = (own) => own.y > 10 && own.y < pen.height && !taken.some((other) => overlap(own, other));
    for (const { text, around, colour, isOptional } of this.labels.toSorted((a, b) => !!a.isOptional - !!b.isOptional)) {
      const places = placesBeside(around, pen.widthOf(text), pen.width).slice(0, isOptional ? 3 : undefined);
      const place = places.find(isFree) ?? (isOptional ? null : places[0]);
      if (!place) continue;
      taken.push(place);
      pen.text(text, [place.left, place.y], colour);
    }
  }

  drawScale() {
    const { pen, view } = this;
    const length = Number(roundStep(50 / view.scale).toPrecision(1));
    pen.line([[10, pen.height - 10], [10 + length * view.scale, pen.height - 10]], FAINT, 2);
    pen.text(`${length} m`, [10, pen.height - 16]);
  }
}

/** Where a line of text could begin, the nearest first. There is no place beside what is off screen. */
function placesBeside(points, width, screenWidth) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [west, east, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  if (east < 0 || west > screenWidth) return [];
  const [middle, level] = [(west + east - width) / 2, (top + bottom) / 2 + 4];
  const [above, below] = [(away) => [middle, top - 5 - away], (away) => [middle, bottom + 13 + away]];
  const [right, left] = [[east + 5, level], [west - width - 5, level]];
  const near = bottom - top > east - west - 1 ? [right, left, below(0), above(0)] : [above(0), below(0), right, left];
  const places = [...near, above(13), below(13), above(26), below(26)];
  return places.map(([x, y]) => ({ left: Math.min(Math.max(x, 2), screenWidth - width - 2), y, width }));
}

function colourOfKind(agent) {
  return PERSON_KINDS.includes(agent.kind) ? PERSON_COLOUR : VEHICLE_COLOUR;
}
