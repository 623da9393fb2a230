// The playback data of one or two drivers, as playback.py and encoding.py lay it out.

const EPSILON_S = 1e-6;
const DRIVER_COLOURS = ["#111418", "#c51b7d"];
const SPARE_COLOURS = ["#882255", "#999933", "#332288"];

async function loadPlaybacks() {
  const text = atob(document.getElementById("data").textContent);
  const bytes = Uint8Array.from(text, (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const { playbacks, colours } = await new Response(stream).json();
  const hypothesisColours = colourHypotheses(playbacks, [...colours, ...SPARE_COLOURS]);
  return playbacks.map(
    (data, index) => new Playback(data, playbacks[0].origin, DRIVER_COLOURS[index], hypothesisColours),
  );
}

class Playback {
  /** Places are given in metres from `origin`, which all drivers share. */
  constructor(data, origin, colour, hypothesisColours) {
    Object.assign(this, { contacts: [], driver: "" }, data, { colour, hypothesisColours });
    this.shift = data.origin.map((own, axis) => own - origin[axis]);
    this.last = this.frames.at(-1);
    this.egoLength = this.last.ego.size[0];
    this.addRate("acceleration", (before, after) => after.ego.speed - before.ego.speed);
    this.addRate("yawRate", (before, after) => wrapped(after.ego.yaw - before.ego.yaw));
    this.addRate("jerk", (before, after) => after.acceleration - before.acceleration);
  }

  /** Over the step that follows each frame. The last frame has that of the step before it. */
  addRate(name, change) {
    const { frames } = this;
    for (const [index, frame] of frames.entries()) {
      const before = frames[Math.max(Math.min(index, frames.length - 2), 0)];
      const after = frames[Math.min(index + 1, frames.length - 1)];
      frame[name] = after.time > before.time ? change(before, after) / (after.time - before.time) : 0;
    }
  }

  frameAt(time) {
    return this.frames[indexAt(this.frames, time, (frame) => frame.time)];
  }

  /** Past the end, everybody stays where they were, but there is no plan any more. */
  shownAt(time) {
    if (time <= this.last.time + EPSILON_S) return this.frameAt(time);
    const agents = this.last.agents.map((agent) => ({ ...agent, intents: [] }));
    const planned = { explanation: "", reason: "", causes: [], trunk: [], branches: [], surprise: null };
    return { ...this.last, ...planned, status: "ended", agents };
  }

  hasEnded(time) {
    return time >= this.last.time - EPSILON_S;
  }

  contactsBy(time) {
    return this.contacts.filter((own) => own.time <= time + EPSILON_S);
  }

  colourOf(hypothesis) {
    return this.hypothesisColours.get(hypothesis) ?? "#8a8f96";
  }

  points(path) {
    const points = [];
    for (let i = 0, x = 0, y = 0; i < path.length; i += 2) {
      x += path[i];
      y += path[i + 1];
      points.push([x * this.unit + this.shift[0], y * this.unit + this.shift[1]]);
    }
    return points;
  }

  placeOf(body) {
    return this.points(body.at)[0];
  }

  cornersOf(body) {
    return rectangle(this.placeOf(body), body.yaw, body.size);
  }
}

/** A hypothesis has one colour on the whole page, unlike that of any that shares a plan with it. */
function colourHypotheses(playbacks, palette) {
  const neighbours = new Map();
  for (const { branches } of playbacks.flatMap((own) => own.frames)) {
    for (const { name } of branches) {
      if (!neighbours.has(name)) neighbours.set(name, new Set());
      for (const other of branches) neighbours.get(name).add(other.name);
    }
  }
  const colours = new Map();
  const uses = new Map(palette.map((colour) => [colour, 0]));
  for (const [name, others] of neighbours) {
    const taken = new Set([...others].map((other) => colours.get(other)));
    const colour = palette.toSorted((a, b) => taken.has(a) - taken.has(b) || uses.get(a) - uses.get(b))[0];
    uses.set(colour, colours.size ? uses.get(colour) + 1 : Number.MAX_SAFE_INTEGER);
    colours.set(name, colour);
  }
  return colours;
}

/** Those whom the driver did not see have no intents. */
function everybodyIn(frame) {
  return [...frame.agents, ...(frame.unseen ?? [])];
}

/** Whether different branches answer an agent's intents. */
function makesFork(agent) {
  return new Set(agent.intents?.map((own) => own.branch).filter(Boolean)).size > 1;
}

/** The id of the agent whose intents are shown until the user chooses one, or null. */
function mainAgentOf(frame) {
  return frame.causes[0] ?? frame.agents.find(makesFork)?.id ?? null;
}

/** Of the last item that is no later than a time, or else 0. */
function indexAt(items, time, timeOf = (item) => item) {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (timeOf(items[middle]) <= time + EPSILON_S) low = middle;
    else high = middle - 1;
  }
  return low;
}

function rectangle([x, y], yaw, [length, width]) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return [[1, 1], [-1, 1], [-1, -1], [1, -1]].map(([along, across]) => {
    const [a, b] = [(along * length) / 2, (across * width) / 2];
    return [x + a * cos - b * sin, y + a * sin + b * cos];
  });
}

function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

function wrapped(angle) {
  return Math.atan2(Math.sin(angle), Math.cos(angle));
}

function percent(probability) {
  return `${(100 * probability).toFixed(probability > 0 && probability < 0.1 ? 1 : 0)}\u00a0%`;
}

function metres(length) {
  return `${length.toFixed(length < 1 ? 2 : 1)}\u00a0m`;
}
