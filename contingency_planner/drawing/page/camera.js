// The one view that all scenes share, and the gestures that move it.

const ALONG_EGOS = 5; // Along the ego's heading, the view spans so many of its lengths,
const ALONG_S = 6; // plus what it drives in this time.
const SMOOTHING_S = 2; // That is averaged from this long ago to this long ahead.
const AHEAD_SHARE = 0.25; // The view's centre is this share of its size ahead of the ego.
const SHARED_SHARE = 0.15; // It moves by up to this share, to be halfway between two egos.
const ZOOM_STEP = 1.4;
const SPAN_M = [0.3, 5000];
const DRAG_PX = 5;

class Camera {
  /** Until they are set, the `span` in metres follows the speed, and the `centre` the ego. */
  constructor(playbacks, onChange) {
    Object.assign(this, { playbacks, onChange, span: null, centre: null });
  }

  reset() {
    Object.assign(this, { span: null, centre: null }).onChange();
  }

  zoomBy(factor) {
    this.span = Math.min(Math.max(this.shownSpan / factor, SPAN_M[0]), SPAN_M[1]);
    this.onChange();
  }

  /** The side of a square as large as a view that has room for the plan. A slow plan needs less. */
  spanAt(time, width, height) {
    const spans = this.playbacks.map((playback) => {
      const now = playback.frameAt(time).time;
      const near = playback.frames.filter((frame) => Math.abs(frame.time - now) <= SMOOTHING_S);
      const metresPerPixel = ({ ego }) =>
        (ALONG_EGOS * playback.egoLength + ALONG_S * Math.abs(ego.speed)) /
        Math.hypot(width * Math.cos(ego.yaw), height * Math.sin(ego.yaw));
      return near.reduce((sum, frame) => sum + metresPerPixel(frame), 0) / near.length;
    });
    return Math.sqrt(width * height) * Math.max(...spans);
  }

  /** Around the ego of `playback`, with that of `rival` in sight if it is near. */
  viewOf(playback, rival, time, width, height) {
    this.shownSpan = this.span ?? this.spanAt(time, width, height);
    const side = Math.sqrt(width * height);
    const scale = side / this.shownSpan;
    const focusOf = (own) => {
      const { ego } = own.frameAt(time);
      const ahead = [width * Math.cos(ego.yaw), height * Math.sin(ego.yaw)];
      return own.placeOf(ego).map((at, axis) => at + (AHEAD_SHARE * ahead[axis]) / scale);
    };
    const [ours, theirs] = [focusOf(playback), focusOf(rival ?? playback)];
    const share = Math.min(0.5, (SHARED_SHARE * side) / scale / distance(ours, theirs));
    const centre = this.centre ?? ours.map((at, axis) => at + share * (theirs[axis] - at));
    const project = ([x, y]) => [width / 2 + (x - centre[0]) * scale, height / 2 - (y - centre[1]) * scale];
    const shows = (point, margin = 0) => {
      const [x, y] = project(point);
      return Math.min(x, y, width - x, height - y) >= margin;
    };
    return { centre, scale, project, shows };
  }

  /** Drag to pan, and pinch or turn the wheel to zoom. A press that does not move is a click. */
  listenTo(canvas, currentView, onClick) {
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
      if (other) {
        this.zoomBy(distance(to, other) / (distance(from, other) || 1) || 1);
      } else if (dragged > DRAG_PX) {
        const { centre, scale } = currentView();
        this.centre = [centre[0] - (to[0] - from[0]) / scale, centre[1] + (to[1] - from[1]) / scale];
        this.zoomBy(1);
      }
    });
    canvas.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && dragged <= DRAG_PX) onClick([event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    const onWheel = (event) => {
      event.preventDefault();
      this.zoomBy(ZOOM_STEP ** (-Math.sign(event.deltaY) / 2));
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }
}
