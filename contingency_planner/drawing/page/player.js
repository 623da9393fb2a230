// The time line that all columns share.

class Player {
  constructor(reels) {
    const times = new Set(reels.flatMap((reel) => reel.frames.map((frame) => frame.time)));
    this.times = [...times].sort((a, b) => a - b);
    this.columns = reels.map((reel) => new Column(reel, reels, this.times, (time) => this.seek(this.indexAt(time))));
    this.slider = document.getElementById("time");
    this.slider.max = this.times.length - 1;
    this.slider.oninput = () => this.seek(Number(this.slider.value));
    this.request = null;
    const brakings = this.onsetsOf((frame) => frame.acceleration < -BRAKING_MPS2);
    const faults = this.onsetsOf((frame) => frame.status in BAND_COLOURS);
    document.getElementById("brake").disabled = !brakings.length;
    document.getElementById("fault").disabled = !faults.length;
    const actions = {
      play: [" ", () => (this.request === null ? this.play() : this.pause())],
      back: ["ArrowLeft", (many) => this.seek(this.index - (many ? 10 : 1))],
      on: ["ArrowRight", (many) => this.seek(this.index + (many ? 10 : 1))],
      brake: ["b", () => this.seekNext(brakings)],
      fault: ["n", () => this.seekNext(faults)],
      first: ["Home", () => this.seek(0)],
      last: ["End", () => this.seek(Infinity)],
    };
    for (const [id, [, act]] of Object.entries(actions)) {
      document.getElementById(id)?.addEventListener("click", (event) => act(event.shiftKey));
    }
    addEventListener("keydown", (event) => {
      const action = Object.values(actions).find(([key]) => key === event.key);
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action[1](event.shiftKey);
    });
    addEventListener("resize", () => this.show(this.index));
    this.show(this.indexAt(Number(new URLSearchParams(location.hash.slice(1)).get("t"))));
  }

  indexAt(time) {
    return Math.max(this.times.findLastIndex((own) => own <= time + 1e-6), 0);
  }

  show(index) {
    this.index = this.slider.value = Math.min(Math.max(index, 0), this.times.length - 1);
    const time = this.times[this.index];
    document.getElementById("clock").textContent = `${time.toFixed(1)} s`;
    for (const column of this.columns) column.show(frameAt(column.reel, time));
  }

  seek(index) {
    this.pause();
    this.show(index);
  }

  /** Where something begins to hold in any column. */
  onsetsOf(holds) {
    const flags = this.times.map((time) => this.columns.some(({ reel }) => holds(frameAt(reel, time))));
    return [...flags.keys()].filter((index) => flags[index] && !flags[index - 1]);
  }

  /** It goes round at the end. */
  seekNext(onsets) {
    this.seek(onsets.find((index) => index > this.index) ?? onsets[0] ?? this.index);
  }

  play() {
    const last = this.times.length - 1;
    const [from, began] = [this.times[this.index === last ? 0 : this.index], performance.now()];
    const advance = () => {
      const index = this.indexAt(from + (performance.now() - began) / 1000);
      if (index !== this.index) this.show(index);
      if (index === last) this.pause();
      else this.request = requestAnimationFrame(advance);
    };
    document.getElementById("play").textContent = "Pause";
    this.request = requestAnimationFrame(advance);
  }

  pause() {
    cancelAnimationFrame(this.request);
    this.request = null;
    document.getElementById("play").textContent = "Play";
  }
}

let player;
loadReels().then((reels) => {
  player = new Player(reels);
});
