// Joins the buttons, the keys and the pointer to the board. It draws only when something changed.

const LONGEST_PLAY = 180; // Seconds that a plan may take at the first speed.

const element = (id) => document.getElementById(id);

class Player {
  constructor(replay) {
    this.replay = replay;
    this.time = replay.step ?? 0;
    this.playing = false;
    this.pointer = null;
    const has = {
      plan: replay.lastStep > 0,
      robots: replay.names.length > 0,
      cells: replay.frame === null,
      metres: replay.frame !== null,
      cutOff: replay.cutOff,
      keepout: replay.keepout,
      barriers: replay.barriers.length > 0,
      links: replay.reach !== null,
      swaps: replay.swaps !== null,
      anySwap: replay.swaps?.length > 0,
    };
    for (const part of document.querySelectorAll("[data-needs]")) {
      part.hidden = !has[part.dataset.needs];
    }
    element("slider").max = replay.lastStep;
    // Wide enough for the last step, so that the slider keeps its length.
    element("step").style.minWidth = `${replay.clock(replay.lastStep).length - 1}ch`;
    element("filled").style.minWidth = `${2 * String(replay.targets.size).length + 15}ch`;
    const { speeds, usual } = replay.pace;
    for (const [speed, words] of speeds) element("speed").add(new Option(words, speed));
    const wanted = Math.max(usual, replay.lastStep / LONGEST_PLAY);
    element("speed").value = (speeds.find(([speed]) => speed >= wanted) ?? speeds.at(-1))[0];
    this.board = new Board(element("board"), replay);
    this.listen();
    this.listenToPointer();
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (replay.step === null && !calm) this.toggle();
    this.draw();
  }

  toggle() {
    this.playing = !this.playing && this.replay.lastStep > 0;
    if (!this.playing) this.time = Math.round(this.time);
    else if (this.time === this.replay.lastStep) this.time = 0;
    this.clock = null;
  }

  seek(step) {
    this.playing = false;
    this.time = Math.min(Math.max(step, 0), this.replay.lastStep);
  }

  // After the last swap comes the first.
  seekSwap() {
    const steps = (this.replay.swaps ?? []).map(([step]) => step);
    if (steps.length) this.seek(steps.find((step) => step > this.time) ?? steps[0]);
  }

  on(target, type, act) {
    const listener = (event) => {
      act(event);
      this.refresh();
    };
    target.addEventListener(type, listener, { passive: false });
  }

  listen() {
    const { board } = this;
    const skip = (steps) => this.seek(Math.floor(this.time) + steps);
    const [speed, lines] = [element("speed"), element("lines")];
    const shift = (by) => {
      speed.selectedIndex = Math.min(Math.max(speed.selectedIndex + by, 0), speed.length - 1);
    };
    const keys = {
      " ": () => this.toggle(),
      ArrowLeft: (event) => skip(event.shiftKey ? -10 : -1),
      ArrowRight: (event) => skip(event.shiftKey ? 10 : 1),
      ArrowUp: () => shift(1),
      ArrowDown: () => shift(-1),
      Home: () => this.seek(0),
      End: () => this.seek(this.replay.lastStep),
      "+": () => board.zoom(1.5),
      "=": () => board.zoom(1.5),
      "-": () => board.zoom(1 / 1.5),
      f: () => board.fit(),
      l: () => element("links").click(),
      s: () => this.seekSwap(),
      n: () => element("names").click(),
      t: () => (lines.selectedIndex = (lines.selectedIndex + 1) % lines.length),
    };
    this.on(document, "keydown", (event) => {
      const act = keys[event.key.length === 1 ? event.key.toLowerCase() : event.key];
      // A control reached with Tab keeps the keys that work it.
      const own = event.target.matches("select") ? /^( |Arrow(Up|Down))$/ : /^ $/;
      const taken = event.target.matches("select, button, #names, #links") && own.test(event.key);
      if (!act || taken || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act(event);
    });
    // After a click with the pointer, Space plays instead of repeating the click.
    this.on(document, "click", (event) => {
      if (event.detail && document.activeElement.matches("button")) document.activeElement.blur();
    });
    this.on(element("play"), "click", () => this.toggle());
    this.on(element("back"), "click", () => skip(-1));
    this.on(element("forward"), "click", () => skip(1));
    this.on(element("swap"), "click", () => this.seekSwap());
    this.on(element("fit"), "click", () => board.fit());
    this.on(element("slider"), "input", (event) => this.seek(event.target.valueAsNumber));
    document.addEventListener("change", () => this.refresh());
    new ResizeObserver(() => {
      board.fit();
      this.draw();
    }).observe(board.canvas);
  }

  listenToPointer() {
    const { board } = this;
    const place = (event) => [event.offsetX, event.offsetY];
    this.on(board.canvas, "wheel", (event) => {
      event.preventDefault();
      board.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), place(event));
    });
    this.on(board.canvas, "pointerdown", (event) => {
      board.canvas.setPointerCapture(event.pointerId);
      this.pointer = place(event);
    });
    this.on(board.canvas, "pointermove", (event) => {
      if (!event.isPrimary) return;
      const now = place(event);
      if (event.buttons && this.pointer) board.pan(now.map((n, axis) => n - this.pointer[axis]));
      this.pointer = now;
    });
    this.on(board.canvas, "pointerleave", () => (this.pointer = null));
  }

  refresh() {
    this.request ??= requestAnimationFrame((now) => {
      this.request = null;
      if (this.playing) {
        // A hidden tab gets no frames; it goes on where it was.
        const seconds = Math.min((now - (this.clock ?? now)) / 1000, 0.25);
        this.clock = now;
        this.time += seconds * Number(element("speed").value);
        if (this.time >= this.replay.lastStep) this.seek(this.replay.lastStep);
      }
      this.draw();
    });
  }

  draw() {
    const { replay, time } = this;
    const robots = replay.robots(time);
    const filled = new Set(robots.filter((robot) => robot.parked).map((robot) => robot.cell));
    const chosen = this.pointer && this.robotUnderPointer(robots);
    const [names, links] = [element("names").checked, element("links").checked];
    this.board.draw(time, robots, filled, { lines: element("lines").value, names, links, chosen });
    const targets = replay.targetsAt(Math.floor(time));
    element("play").textContent = this.playing ? "Pause" : "Play";
    element("slider").value = Math.floor(time);
    element("step").textContent = replay.clock(Math.floor(time));
    element("filled").textContent = `targets filled: ${filled.size} of ${targets.size}`;
    element("progress").max = targets.size || 1;
    element("progress").value = filled.size;
    this.showTip(chosen, targets, filled);
    if (this.playing) this.refresh();
  }

  robotUnderPointer(robots) {
    const [x, y] = this.board.toCells(this.pointer);
    let [nearest, reach] = [null, this.board.mark / 2 / this.board.scale];
    for (const robot of robots) {
      const distance = Math.hypot(robot.at[0] - x, robot.at[1] - y);
      if (distance < reach) [nearest, reach] = [robot, distance];
    }
    return nearest;
  }

  showTip(robot, targets, filled) {
    const { replay, board } = this;
    const tip = element("tip");
    tip.hidden = true;
    if (!this.pointer) return;
    const [x, y] = (robot?.at ?? board.toCells(this.pointer)).map(Math.floor);
    if (x < 0 || y < 0 || x >= replay.width || y >= replay.height) return;
    const cell = y * replay.width + x;
    const lines = robot ? [robot.name] : [];
    if (robot) lines.push(...swapWords(replay, robot.index, Math.floor(this.time)));
    if (targets.has(cell)) lines.push(filled.has(cell) ? "filled target" : "empty target");
    lines.push(`cell (${x},${y})`);
    if (replay.frame) {
      const metres = replay.metres(replay.centre(cell)).map((value) => value.toFixed(2));
      lines.push(`centre x ${metres[0]} m, y ${metres[1]} m`);
    }
    tip.textContent = lines.join("\n");
    tip.hidden = false;
    const { left, top } = board.canvas.getBoundingClientRect();
    const room = innerWidth - tip.offsetWidth - 4;
    tip.style.left = `${Math.max(0, Math.min(left + this.pointer[0] + 14, room))}px`;
    tip.style.top = `${top + this.pointer[1] + 16}px`;
  }
}

try {
  new Player(await (DATA.recorded ? new RecordedReplay() : new Replay()).load(DATA));
  document.body.dataset.ready = "";
} catch (error) {
  element("warning").textContent = `This browser cannot show the replay: ${error}`;
  throw error;
}
