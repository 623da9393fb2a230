// The words beside one driver's scene. Names come from users, so they only ever become text.

class Panel {
  /** `actions` has chooseAgent(id) and chooseBranch(name). */
  constructor(playback, actions) {
    const parts = document.getElementById("driver").content.cloneNode(true);
    const roots = [...parts.children];
    this.part = (name) => roots.map((root) => root.querySelector(`.${name}`)).find(Boolean);
    document.getElementById("scenes").append(roots[0]);
    document.getElementById("panels").append(roots[1]);
    Object.assign(this, { playback, actions });
    for (const root of roots) root.style.setProperty("--driver", playback.colour);
    for (const name of roots.flatMap((root) => [...root.querySelectorAll(".driver")])) name.textContent = playback.driver;
    const clock = playback.start ? [`0 s here is ${playback.start.toFixed(1)} s in the recording`] : [];
    this.write("summary", [playback.summary, ...playback.contacts.map(describeContact), ...clock].join("; "));
  }

  /** Unchanged text is left alone, so that it can be selected while the page plays. */
  write(name, text) {
    const part = this.part(name);
    if (part.textContent !== text) part.textContent = text;
    part.hidden = !text;
  }

  show(state) {
    const frame = this.playback.shownAt(state.time);
    this.showStatus(frame, state.time);
    this.showSurprise(frame);
    this.listBranches(frame, state.branch);
    this.listIntents(frame, state.agent ?? mainAgentOf(frame));
    this.listAgents(frame, state.agent);
  }

  showStatus(frame, time) {
    const { playback } = this;
    const [hasEnded, contact] = [playback.hasEnded(time), playback.contactsBy(time).at(-1)];
    const isTold = ["solved", "searched"].includes(frame.reason) || frame.explanation.includes(frame.reason);
    const status = hasEnded && contact?.time === frame.time ? "contact" : frame.status;
    this.write("status", status);
    this.part("status").className = `status ${status}`;
    this.write("explanation", frame.explanation);
    this.write("reason", isTold ? "" : `(${frame.reason})`);
    const ending = status === "contact" ? describeContact(contact) : `${playback.ending}, at ${frame.time.toFixed(1)} s`;
    this.write("ending", hasEnded ? `The end: ${ending}` : "");
    this.part("ending").classList.toggle("fault", status === "contact");
    const [cause] = frame.causes;
    this.write("cause", cause === undefined ? "" : `Show ${cause}`);
    this.part("cause").onclick = () => this.actions.chooseAgent(cause);
  }

  showSurprise({ surprise, explanation }) {
    this.part("surprise").hidden = !surprise;
    if (!surprise) return;
    const { description, speed, cost } = surprise;
    this.write("surprise-role", explanation.endsWith(description) ? "The surprise that sets the speed" : "The costliest surprise");
    this.write("surprise-text", `${description}. On the way there: ${speed.toFixed(1)} m/s at most. It costs ${cost.toFixed(2)}\u00a0s.`);
  }

  /** A chosen hypothesis stays listed while it has no branch, and says what became of its intent. */
  listBranches(frame, chosen) {
    const rows = frame.branches.map(({ name, probability, leftOut, gap }, index) => ({
      key: name,
      share: probability,
      text: name,
      notes: [leftOut && "NOT SAFE under this hypothesis", describeServed(frame, name, index), gap && describeGap(gap)],
    }));
    if (chosen !== null && frame.branches.length && !rows.some((row) => row.key === chosen)) {
      const heir = intentsIn(frame).find(({ id, name }) => `${id}: ${name}` === chosen)?.branch;
      rows.push({ key: chosen, text: chosen, notes: [`has no branch now${heir ? `: “${heir}” answers that intent` : ""}`] });
    }
    for (const row of rows) Object.assign(row, { colour: this.playback.colourOf(row.key), isPressed: row.key === chosen });
    fillList(this.part("branches"), rows, (name) => this.actions.chooseBranch(name === chosen ? null : name));
    this.part("plan").hidden = !rows.length;
    if (rows.length) drawSpeedTree(this.part("tree"), this.playback, frame, frame.branches.find((own) => own.name === chosen));
  }

  listIntents(frame, id) {
    const agent = everybodyIn(frame).find((own) => own.id === id);
    const rows = (agent?.intents ?? []).map(({ name, probability, branch }, index) => ({
      key: `${index}`,
      share: probability,
      text: name,
      aside: branch === null ? "no branch" : branch === name ? "" : `→ ${branch}`,
      colour: this.playback.colourOf(branch),
      branch,
    }));
    const lack = !agent ? "Not in the scene now." : agent.intents ? "No intents were recorded." : "The driver does not see it.";
    this.part("chosen").hidden = id === null;
    this.write("agent", `Intents of ${id}`);
    this.write("lack", rows.length ? "" : lack);
    fillList(this.part("intents"), rows, (key) => this.actions.chooseBranch(rows[key].branch));
  }

  /** Those whom the plan is about come first, and then the nearest. */
  listAgents(frame, chosen) {
    const { playback } = this;
    const rows = everybodyIn(frame).map((agent) => {
      const away = distance(playback.placeOf(agent), playback.placeOf(frame.ego));
      const roles = [frame.causes.includes(agent.id) && "cause", makesFork(agent) && "fork"].filter(Boolean);
      const likeliest = agent.intents?.toSorted((a, b) => b.probability - a.probability)[0];
      const doing = agent.intents?.length > 1 ? `; ${likeliest.name} ${percent(likeliest.probability)}` : "";
      return {
        key: agent.id,
        text: agent.id,
        aside: agent.intents ? roles.join(", ") : "not seen",
        notes: [`${agent.kind}, ${metres(away)}, ${agent.speed.toFixed(1)} m/s${doing}`],
        colour: colourOfKind(agent),
        isPressed: agent.id === chosen,
        matters: roles.length,
        away,
      };
    });
    rows.sort((a, b) => b.matters - a.matters || a.away - b.away);
    this.write("count", `${rows.length}`);
    fillList(this.part("agents"), rows, (id) => this.actions.chooseAgent(id === chosen ? null : id));
  }
}

function intentsIn(frame) {
  return frame.agents.flatMap(({ id, intents }) => intents.map((intent) => ({ id, ...intent })));
}

/** The first branch answers nearly everybody, so only those are named whom another one answers too. */
function describeServed(frame, branch, index) {
  const parts = frame.agents.flatMap(({ id, intents }) => {
    const served = intents.filter((own) => own.branch === branch && own.name !== branch);
    const isForked = intents.some((own) => own.branch !== null && own.branch !== branch);
    return served.length && (index || isForked) ? [`${id}: ${served.map((own) => own.name).join(", ")}`] : [];
  });
  return parts.length ? `answers ${parts.join("; ")}` : "";
}

function describeGap({ metres: length, agent, seconds }) {
  return `${length ? `least gap ${metres(length)} to` : "touches"} ${agent}, in\u00a0${seconds.toFixed(1)}\u00a0s`;
}

function describeContact({ agent, time, atFault }) {
  return `contact with ${agent} at ${time.toFixed(1)} s${atFault ? ", at fault" : ""}`;
}

/** A button for each row. Each keeps its element by its key, so that a click and the focus survive playing. */
function fillList(list, rows, onClick) {
  const focused = list.contains(document.activeElement) ? document.activeElement : null;
  const unused = new Map([...list.children].map((button) => [button.dataset.key, button]));
  for (const [index, { key, share, text, aside = "", notes = [], colour, isPressed }] of rows.entries()) {
    const button = unused.get(key) ?? document.getElementById("row").content.firstElementChild.cloneNode(true);
    unused.delete(key);
    if (list.children[index] !== button) list.insertBefore(button, list.children[index] ?? null);
    const texts = [share === undefined ? "" : percent(share), text, aside, notes.filter(Boolean).join("\n")];
    for (const [place, own] of texts.entries()) {
      if (button.children[place].textContent !== own) button.children[place].textContent = own;
    }
    Object.assign(button, { ariaPressed: isPressed ?? null, onclick: () => onClick(key) }).dataset.key = key;
    button.style.setProperty("--colour", colour);
    button.style.setProperty("--share", `${100 * (share ?? 0)}%`);
  }
  while (list.children.length > rows.length) list.lastChild.remove();
  if (focused?.isConnected) focused.focus({ preventScroll: true });
}
