// Draws a replay on a canvas. `scale` is CSS pixels a cell, and `origin` the grid's corner.

const INKS = DATA.colours;
const MARGIN = 16;
const MAX_FITTED_CELL = 72;
const MAX_CELL = 160;
const MIN_MARK = 8;
const MIN_RULED_CELL = 7;
const FONT = "11px system-ui, sans-serif";

class Board {
  constructor(canvas, replay) {
    this.canvas = canvas;
    this.replay = replay;
    this.pen = canvas.getContext("2d");
    // What does not change with time is drawn once for each view.
    this.backdrop = document.createElement("canvas");
    this.pen.font = FONT;
    this.nameWidths = replay.names.map((name) => this.pen.measureText(name).width);
    this.fit();
  }

  get mark() {
    return Math.max(this.scale, MIN_MARK);
  }

  fit() {
    const [left, top, columns, rows] = this.replay.window;
    this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
    for (const canvas of [this.canvas, this.backdrop]) {
      [canvas.width, canvas.height] = this.size.map((n) => Math.round(n * devicePixelRatio) || 1);
    }
    const [width, height] = this.size.map((side) => Math.max(side - 2 * MARGIN, 1));
    this.scale = this.fitted = Math.min(width / columns, height / rows, MAX_FITTED_CELL);
    this.origin = [left + columns / 2, top + rows / 2].map(
      (middle, axis) => this.size[axis] / 2 - middle * this.scale,
    );
    this.drawn = null;
  }

  zoom(factor, pixel = this.size.map((side) => side / 2)) {
    const point = this.toCells(pixel);
    this.scale = Math.min(Math.max(this.scale * factor, this.fitted), MAX_CELL);
    if (this.scale === this.fitted) return this.fit();
    this.pan(this.toPixels(point).map((now, axis) => pixel[axis] - now));
  }

  // The map always reaches the middle of the canvas, so that it cannot be lost.
  pan(shift) {
    const box = this.replay.window;
    this.origin = this.origin.map((start, axis) => {
      const most = this.size[axis] / 2 - box[axis] * this.scale;
      return Math.min(Math.max(start + shift[axis], most - box[axis + 2] * this.scale), most);
    });
    this.drawn = null;
  }

  toPixels([x, y]) {
    return [this.origin[0] + x * this.scale, this.origin[1] + y * this.scale];
  }

  toCells(pixel) {
    return pixel.map((value, axis) => (value - this.origin[axis]) / this.scale);
  }

  draw(time, robots, filled, { lines, names, links, chosen }) {
    const { pen, replay, mark } = this;
    if (this.drawn !== lines) this.drawBackdrop(lines);
    this.clear(pen);
    pen.drawImage(this.backdrop, 0, 0, ...this.size);
    if (lines === "trails" && time < replay.lastStep) {
      const since = Math.max(0, time - replay.trailSteps);
      for (const robot of robots) this.strokeTrack(robot, since, time, INKS.trail, mark / 5);
    }
    if (chosen) this.strokeTrack(chosen, 0, replay.lastStep, INKS.ink, Math.max(1.5, mark / 12));
    const swaps = markedSwaps(replay, Math.floor(time));
    for (const swap of swaps) this.drawHalo(swap, time);
    const side = mark * 0.84;
    pen.lineWidth = Math.max(1, mark / 13);
    pen.fillStyle = INKS.filled_ground;
    for (const full of [false, true]) {
      pen.strokeStyle = full ? INKS.filled : INKS.target;
      for (const cell of replay.targetsAt(Math.floor(time))) {
        if (filled.has(cell) !== full) continue;
        const [x, y] = this.toPixels(replay.centre(cell));
        if (full) pen.fillRect(x - side / 2, y - side / 2, side, side);
        pen.strokeRect(x - side / 2, y - side / 2, side, side);
      }
    }
    if (links) this.drawLinks(robots);
    for (const parked of [true, false]) {
      pen.fillStyle = parked ? INKS.filled : INKS.robot;
      for (const robot of robots) {
        if (robot.parked !== parked) continue;
        pen.beginPath();
        pen.arc(...this.toPixels(robot.at), mark * 0.34, 0, 2 * Math.PI);
        pen.fill();
      }
    }
    const noses = robots.flatMap(({ at, heading }) =>
      heading ? [...at, ...at.map((n, axis) => n + (heading[axis] * 0.3 * mark) / this.scale)] : [],
    );
    this.strokeLines(pen, noses, INKS.paper, Math.max(1, mark / 12));
    for (const swap of swaps) this.drawArrows(swap, time);
    pen.font = FONT;
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    if (names) this.drawNames(robots);
    if (replay.frame) this.drawScaleBar();
  }

  drawHalo([, ring], time) {
    const points = ring.map((robot) => this.replay.position(robot, time));
    const ends = points.flatMap((point, place) => [...point, ...points.at(place - 1)]);
    this.strokeLines(this.pen, ends, INKS.swap, this.mark * 1.2);
  }

  drawLinks(robots) {
    const pairs = linkedPairs(this.replay, robots);
    const ends = pairs.flatMap(([one, other]) => [...one.at, ...other.at]);
    this.strokeLines(this.pen, ends, INKS.link, Math.max(1, this.mark / 12));
  }

  // From each robot of a swap to the target that it has taken.
  drawArrows([, ring, targets], time) {
    const { replay } = this;
    for (const [place, target] of targets.entries()) {
      if (target === NO_CELL) continue;
      this.drawArrow(replay.position(ring[place], time), replay.centre(target));
    }
  }

  drawArrow(tail, tip) {
    const { pen, mark } = this;
    const [[x0, y0], [x1, y1]] = [this.toPixels(tail), this.toPixels(tip)];
    if (Math.hypot(x1 - x0, y1 - y0) <= mark / 2) return;
    const [angle, head] = [Math.atan2(y1 - y0, x1 - x0), Math.max(5, mark / 4)];
    pen.beginPath();
    for (const turn of [-0.45, 0.45]) {
      pen.moveTo(x1 - head * Math.cos(angle + turn), y1 - head * Math.sin(angle + turn));
      pen.lineTo(x1, y1);
    }
    pen.lineTo(x0, y0);
    pen.strokeStyle = INKS.ink;
    pen.lineWidth = Math.max(1, mark / 20);
    pen.stroke();
  }

  clear(pen) {
    const [width, height] = this.size;
    pen.setTransform(this.canvas.width / width, 0, 0, this.canvas.height / height, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.lineCap = pen.lineJoin = "round";
  }

  drawBackdrop(lines) {
    const { replay, scale } = this;
    const pen = this.backdrop.getContext("2d");
    const rect = ([x, y, w, h]) => [...this.toPixels([x, y]), w * scale, h * scale];
    this.clear(pen);
    pen.save();
    pen.beginPath();
    pen.rect(...rect(replay.window));
    pen.strokeStyle = INKS.slate;
    pen.lineWidth = 2;
    pen.stroke();
    pen.fillStyle = INKS.unknown;
    pen.fill();
    pen.clip();
    for (const { image, box } of replay.layers) {
      // Smoothing only when shrinking, where it keeps thin walls from vanishing.
      pen.imageSmoothingEnabled = image.width > box[2] * scale * devicePixelRatio;
      pen.imageSmoothingQuality = "high";
      pen.drawImage(image, ...rect(box));
    }
    if (scale >= MIN_RULED_CELL) this.strokeLines(pen, replay.rules, `${INKS.slate}24`, 1);
    this.strokeLines(pen, replay.barriers, INKS.fault, Math.max(1, scale / 8));
    if (lines === "paths") {
      this.paths ??= replay.usedMoves();
      this.strokeLines(pen, this.paths, INKS.trail, Math.max(1, scale / 6));
    }
    pen.restore();
    this.drawn = lines;
  }

  // `ends` holds x0, y0, x1, y1 for each line.
  strokeLines(pen, ends, colour, width) {
    const [columns, rows] = this.size;
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    for (let i = 0; i < ends.length; i += 4) {
      const [x0, y0] = this.toPixels([ends[i], ends[i + 1]]);
      const [x1, y1] = this.toPixels([ends[i + 2], ends[i + 3]]);
      if (Math.max(x0, x1) < 0 || Math.min(x0, x1) > columns) continue;
      if (Math.max(y0, y1) < 0 || Math.min(y0, y1) > rows) continue;
      // Many short strokes are far quicker than one path that crosses itself.
      pen.beginPath();
      pen.moveTo(x0, y0);
      pen.lineTo(x1, y1);
      pen.stroke();
    }
  }

  strokeTrack({ index }, since, until, colour, width) {
    const { pen, replay } = this;
    let last = null; // The line breaks where the robot is not on the floor.
    const reach = (point) => {
      if (point && !last) pen.moveTo(...this.toPixels(point));
      else if (point?.some((n, axis) => n !== last[axis])) pen.lineTo(...this.toPixels(point));
      last = point;
    };
    pen.beginPath();
    reach(replay.position(index, since));
    for (let step = Math.floor(since) + 1; step <= until; step++) reach(replay.point(index, step));
    reach(replay.position(index, until));
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.stroke();
  }

  // A name is written above its robot if it covers no other robot or name.
  drawNames(robots) {
    const { mark, pen } = this;
    const shown = robots
      .map(({ name, index, at }) => ({ name, index, pixel: this.toPixels(at) }))
      .filter(({ pixel }) => pixel.every((value, axis) => value > 0 && value < this.size[axis]));
    // In a crowd, the few names that fit would only hide the map.
    if (shown.length * 15000 > this.size[0] * this.size[1]) return;
    const boxes = shown.map(({ pixel }) => [...pixel, mark * 0.3, mark * 0.3]);
    for (const { name, index, pixel } of shown) {
      const [w, h] = [this.nameWidths[index] / 2 + 2, 6];
      const x = Math.min(Math.max(pixel[0], w), this.size[0] - w);
      const y = pixel[1] - mark * 0.46 - 7;
      const covers = (b) => Math.abs(b[0] - x) < b[2] + w && Math.abs(b[1] - y) < b[3] + h;
      if (boxes.some(covers)) continue;
      boxes.push([x, y, w, h]);
      pen.fillStyle = `${INKS.paper}c0`;
      pen.fillRect(x - w, y - h, 2 * w, 2 * h);
      pen.fillStyle = INKS.ink;
      pen.fillText(name, x, y);
    }
  }

  drawScaleBar() {
    const { pen } = this;
    const metre = this.scale / this.replay.frame.cell_size;
    const power = 10 ** Math.floor(Math.log10(140 / metre));
    const length = [5, 2, 1].map((n) => n * power).find((metres) => metres * metre <= 140);
    const y = this.size[1] - 8;
    pen.fillStyle = `${INKS.paper}d0`;
    pen.fillRect(MARGIN - 6, y - 18, length * metre + 12, 24);
    pen.fillStyle = INKS.ink;
    pen.fillRect(MARGIN, y, length * metre, 2);
    pen.fillText(`${Number(length.toPrecision(1))} m`, MARGIN + (length * metre) / 2, y - 8);
  }
}
