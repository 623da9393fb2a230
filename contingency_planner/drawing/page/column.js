// One drive's part of the page. Names come from users, so they only ever become text.

class Column {
  constructor(reel, reels, times, onSeek) {
    const root = document.getElementById("column").content.firstElementChild.cloneNode(true);
    document.getElementById("columns").append(root);
    Object.assign(this, { reel, branch: null, picked: null });
    this.part = (name) => root.querySelector(`.${name}`);
    const redraw = () => this.show(this.frame);
    const pick = (id) => {
      this.picked = id;
      redraw();
    };
    this.scene = new Scene(this.part("scene"), reel, pick, redraw);
    this.part("nearer").onclick = () => this.scene.zoomBy(ZOOM_STEP);
    this.part("further").onclick = () => this.scene.zoomBy(1 / ZOOM_STEP);
    this.part("follow").onclick = () => {
      this.scene.follows = true;
      redraw();
    };
    for (const note of root.querySelectorAll(".in-traffic")) note.hidden = Boolean(reel.isCast);
    const contacts = (reel.contacts ?? []).map(
      ([time, id, atFault]) => `; contact with ${id} at ${time.toFixed(1)} s${atFault ? ", at fault" : ""}`,
    );
    const title = reels.length > 1 ? `${reel.title}. ` : "";
    this.part("summary").textContent = title + reel.summary + contacts.join("");
    this.charts = chartsOf(reel).map((chart, index) => {
      const canvas = this.part("charts").appendChild(document.createElement("canvas"));
      return new Chart(canvas, reel, chart, reels.map((own) => [own, chartsOf(own)[index]]), times, onSeek);
    });
  }

  show(frame) {
    this.frame = frame;
    const only = frame.branches.some((own) => own.name === this.branch) ? this.branch : null;
    this.part("status").textContent = frame.status;
    this.part("status").className = `status ${frame.status}`;
    this.part("explanation").textContent = frame.explanation;
    const isTold = frame.reason === "solved" || frame.explanation.includes(frame.reason);
    this.part("reason").textContent = isTold ? "" : frame.reason;
    this.part("follow").disabled = this.scene.follows;
    this.listBranches(frame, only);
    this.listIntents(frame.agents.find((own) => own.id === this.picked));
    this.scene.draw(frame, only, this.picked);
    for (const chart of this.charts) chart.draw(frame, only);
  }

  listBranches(frame, only) {
    const rows = rowsIn(this.part("branches"), "button", frame.branches.length);
    for (const [index, { name, probability, leftOut }] of frame.branches.entries()) {
      fillRow(rows[index], probability, name + (leftOut ? " (not guarded against)" : ""), colourOf(this.reel, index));
      rows[index].setAttribute("aria-pressed", name === only);
      rows[index].onclick = () => {
        this.branch = name === only ? null : name;
        this.show(this.frame);
      };
    }
  }

  listIntents(agent) {
    const intents = agent?.intents ?? [];
    const lack = intents.length ? "" : ". Its intents were not recorded";
    this.part("agent").textContent = agent
      ? `${agent.id}: ${agent.kind}, ${agent.speed.toFixed(1)} m/s${lack}`
      : "Click an agent for its intents";
    const rows = rowsIn(this.part("intents"), "div", intents.length);
    for (const [index, [name, probability]] of intents.entries()) fillRow(rows[index], probability, name, "#7b3294");
  }
}

/** Rows are kept from cycle to cycle, so that a click or the focus survives playing. */
function rowsIn(list, tag, count) {
  while (list.children.length > count) list.lastChild.remove();
  while (list.children.length < count) {
    const row = list.appendChild(document.createElement(tag));
    row.className = "row";
    row.append(document.createElement("b"), document.createElement("span"));
  }
  return list.children;
}

function fillRow(row, probability, text, colour) {
  row.children[0].textContent = percent(probability);
  row.children[1].textContent = text;
  row.style.borderLeftColor = colour;
  row.style.background = `linear-gradient(to right, ${colour}26 ${100 * probability}%, #fff 0)`;
}
