// The clock, the choices and the address, which all parts of the page share.

const ADDRESS_MS = 350; // Browsers refuse to change the address much more often.

class Player {
  constructor(playbacks) {
    const times = new Set(playbacks.flatMap(({ frames }) => frames.map((frame) => frame.time)));
    this.times = [...times].sort((a, b) => a - b);
    Object.assign(this, { playbacks, request: null, addressTimer: null, addressWritten: -Infinity });
    this.camera = new Camera(playbacks, () => this.show());
    document.body.classList.add(playbacks.length > 1 ? "two" : "one");
    this.drivers = playbacks.map((playback) => this.addDriver(playback));
    this.charts = quantitiesOf(playbacks).map((quantity) => {
      const canvas = byId("charts").appendChild(document.createElement("canvas"));
      return new Chart(canvas, quantity, playbacks, this.times.at(-1), (time) => this.seek(time));
    });
    byId("time").max = this.times.length - 1;
    byId("time").oninput = () => this.seek(this.times[byId("time").value]);
    this.bindCommands();
    addEventListener("resize", () => this.show());
    addEventListener("hashchange", () => this.readAddress());
    this.readAddress();
  }

  addDriver(playback) {
    const chooseAgent = (agent) => {
      (this.state.isMerged ? this.drivers[0].scene : scene).reveal(agent, this.state.time);
      this.change({ agent });
    };
    const pick = (agent) => {
      this.change({ agent });
      if (agent !== null) panel.part("chosen").scrollIntoView({ block: "nearest" });
    };
    const panel = new Panel(playback, { chooseAgent, chooseBranch: (branch) => this.change({ branch }) });
    const rival = this.playbacks.find((own) => own !== playback);
    const scene = new Scene(panel.part("scene"), playback, rival, this.camera, pick);
    panel.part("nearer").onclick = () => this.camera.zoomBy(ZOOM_STEP);
    panel.part("further").onclick = () => this.camera.zoomBy(1 / ZOOM_STEP);
    panel.part("follow").onclick = () => this.camera.reset();
    return { panel, scene };
  }

  /** Each has its keys, and most have a button with their name as its id. */
  bindCommands() {
    const { playbacks, times, camera } = this;
    const jump = (id, key, moments) => {
      byId(id).disabled = !moments.length;
      return [id, [key], () => this.seekAmong(moments)];
    };
    const commands = [
      ["play", [" "], () => (this.request === null ? this.play() : this.pause())],
      ["back", ["arrowleft"], (isShifted) => this.step(isShifted ? -10 : -1)],
      ["on", ["arrowright"], (isShifted) => this.step(isShifted ? 10 : 1)],
      ["first", ["home"], () => this.seek(0)],
      ["last", ["end"], () => this.seek(Infinity)],
      jump("brake", "b", brakings(playbacks)),
      jump("fault", "n", problems(playbacks)),
      jump("differ", "d", firstDifference(playbacks, times)),
      ["merge", ["o"], () => this.change({ isMerged: playbacks.length > 1 && !this.state.isMerged })],
      ["link", ["l"], () => this.copyLink()],
      ["nearer", ["+", "="], () => camera.zoomBy(ZOOM_STEP)],
      ["further", ["-"], () => camera.zoomBy(1 / ZOOM_STEP)],
      ["follow", ["f"], () => camera.reset()],
      ["clear", ["escape"], () => this.change({ agent: null, branch: null })],
    ];
    for (const [id, , act] of commands) byId(id)?.addEventListener("click", () => act(false));
    addEventListener("keydown", (event) => {
      const command = commands.find(([, keys]) => keys.includes(event.key.toLowerCase()));
      const pressesButton = event.key === " " && event.target.closest("button, summary, select");
      if (!command || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      command[2](event.shiftKey);
    });
  }

  change(changes) {
    Object.assign(this.state, changes);
    this.show();
    const waitMs = this.addressWritten + ADDRESS_MS - performance.now();
    if (waitMs <= 0) this.writeAddress();
    else this.addressTimer ??= setTimeout(() => this.writeAddress(), waitMs);
  }

  show() {
    const { state } = this;
    document.body.classList.toggle("merged", state.isMerged);
    byId("merge").ariaPressed = state.isMerged;
    byId("time").value = indexAt(this.times, state.time);
    byId("clock").textContent = byId("time").ariaValueText = `${state.time.toFixed(1)} s`;
    for (const { panel } of this.drivers) panel.show(state);
    for (const { scene } of this.drivers) scene.draw(state);
    for (const chart of this.charts) chart.draw(state);
  }

  readAddress() {
    const given = new URLSearchParams(location.hash.slice(1));
    this.state = {
      time: this.times[indexAt(this.times, Number(given.get("t")))],
      agent: given.get("agent"),
      branch: given.get("branch"),
      isMerged: given.has("merged") && this.playbacks.length > 1,
    };
    this.pause();
    this.show();
  }

  writeAddress() {
    const { time, agent, branch, isMerged } = this.state;
    const pairs = Object.entries({ t: time, agent, branch, merged: isMerged ? 1 : null });
    clearTimeout(this.addressTimer);
    Object.assign(this, { addressTimer: null, addressWritten: performance.now() });
    history.replaceState(null, "", `#${new URLSearchParams(pairs.filter(([, value]) => value !== null))}`);
  }

  async copyLink() {
    this.writeAddress();
    const button = byId("link");
    try {
      await navigator.clipboard.writeText(location.href);
      button.textContent = "Copied";
    } catch {
      button.textContent = "See the address bar";
    }
    setTimeout(() => (button.textContent = "Copy link"), 2000);
  }

  seek(time) {
    this.pause();
    this.change({ time: this.times[indexAt(this.times, time)] });
  }

  step(count) {
    this.seek(this.times[Math.max(indexAt(this.times, this.state.time) + count, 0)] ?? Infinity);
  }

  /** It goes round at the end. */
  seekAmong(moments) {
    this.seek(moments.find((time) => time > this.state.time) ?? moments[0] ?? this.state.time);
  }

  play() {
    const end = this.times.at(-1);
    let [clock, before] = [this.state.time === end ? 0 : this.state.time, performance.now()];
    const advance = () => {
      const now = performance.now();
      [clock, before] = [clock + (byId("rate").value * (now - before)) / 1000, now];
      const time = this.times[indexAt(this.times, clock)];
      if (time !== this.state.time) this.change({ time });
      if (time === end) this.pause();
      else this.request = requestAnimationFrame(advance);
    };
    byId("play").textContent = "Pause";
    this.request = requestAnimationFrame(advance);
  }

  pause() {
    cancelAnimationFrame(this.request);
    this.request = null;
    byId("play").textContent = "Play";
  }
}

function byId(id) {
  return document.getElementById(id);
}

let player;
loadPlaybacks().then((playbacks) => {
  player = new Player(playbacks);
});
