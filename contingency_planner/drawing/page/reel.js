// The data of a drive, as reels.py lays it out.

const BRAKING_MPS2 = 0.5; // "Next braking" finds where the ego begins to slow by more than this.

async function loadReels() {
  const text = atob(document.getElementById("reels").textContent);
  const bytes = Uint8Array.from(text, (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const reels = await new Response(stream).json();
  for (const { frames } of reels) {
    frames.forEach((frame, index) => {
      const before = frames[Math.max(Math.min(index, frames.length - 2), 0)];
      const after = frames[Math.min(index + 1, frames.length - 1)];
      frame.acceleration = (after.ego.speed - before.ego.speed) / (after.time - before.time) || 0;
    });
  }
  return reels;
}

/** A packed path as [x, y] in metres. */
function pointsOf(reel, path) {
  const points = [];
  for (let i = 0, x = 0, y = 0; i < path.length; i += 2) {
    x += path[i];
    y += path[i + 1];
    points.push([x * reel.unit, y * reel.unit]);
  }
  return points;
}

function cornersOf(reel, body) {
  const [[x, y]] = pointsOf(reel, body.at);
  const [cos, sin] = [Math.cos(body.yaw), Math.sin(body.yaw)];
  return [[1, 1], [-1, 1], [-1, -1], [1, -1]].map(([along, across]) => {
    const [a, b] = [(along * body.size[0]) / 2, (across * body.size[1]) / 2];
    return [x + a * cos - b * sin, y + a * sin + b * cos];
  });
}

/** The last frame that is no later than a time, or else the first. */
function frameAt(reel, time) {
  return reel.frames.findLast((frame) => frame.time <= time + 1e-6) ?? reel.frames[0];
}

function colourOf(reel, index) {
  return reel.colours[index % reel.colours.length];
}

function percent(probability) {
  return `${(100 * probability).toFixed(probability > 0 && probability < 0.1 ? 1 : 0)} %`;
}

/** A canvas's context, cleared, in CSS pixels and as sharp as the screen. */
function cleared(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const wanted = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== wanted[0] || canvas.height !== wanted[1]) [canvas.width, canvas.height] = wanted;
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = "12px system-ui, sans-serif";
  return [context, width, height];
}

function trace(context, points) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
}
