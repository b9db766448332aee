// The scene's data. Lengths are in cells from the grid's top-left corner, with y downwards.

const DATA = JSON.parse(document.getElementById("data").textContent);
const NO_CELL = -1; // Of a robot that is not on the floor.

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Int32Array(await new Response(stream).arrayBuffer());
}

class Replay {
  async load(data) {
    Object.assign(this, data);
    this.rules = await unpack(data.rules);
    this.barriers = await unpack(data.barriers);
    this.targets = new Set(data.targets);
    for (const layer of this.layers) {
      layer.image = new Image();
      layer.image.src = layer.url;
      await layer.image.decode();
    }
    this.tracks = await this.unpackTracks(data.moves);
    return this;
  }

  // For each robot, a number at each step.
  async unpackTracks(text) {
    const changes = await unpack(text);
    const rows = this.lastStep + 1;
    return this.names.map((_, robot) => {
      const track = changes.subarray(robot * rows, (robot + 1) * rows);
      for (let step = 1; step < rows; step++) track[step] += track[step - 1];
      return track;
    });
  }

  // The speeds on offer, each with its words, and the slowest that the replay may open with.
  get pace() {
    const speeds = [0.5, 1, 2, 4, 8, 15, 30, 60, 120, 250, 500];
    return { speeds: speeds.map((speed) => [speed, `${speed} steps/s`]), usual: 4 };
  }

  clock(step) {
    return `step ${step} of ${this.lastStep}`;
  }

  targetsAt() {
    return this.targets;
  }

  centre(cell) {
    return [(cell % this.width) + 0.5, Math.floor(cell / this.width) + 0.5];
  }

  // Null for a robot that is not on the floor.
  point(robot, step) {
    const cell = this.tracks[robot][step];
    return cell === NO_CELL ? null : this.centre(cell);
  }

  // As `point`, also between two steps. A robot that leaves stands until it is gone.
  position(robot, time) {
    const step = Math.floor(time);
    const here = this.point(robot, step);
    const there = this.point(robot, Math.min(step + 1, this.lastStep)) ?? here;
    return here && here.map((start, axis) => start + (there[axis] - start) * (time % 1));
  }

  // As in `Scene.parked`: a robot that only passes through a target does not fill it.
  isParked(robot, step) {
    const track = this.tracks[robot];
    const next = track[Math.min(step + 1, this.lastStep)];
    return (next === track[step] || next === NO_CELL) && this.targets.has(track[step]);
  }

  heading() {
    return null;
  }

  // Those that are on the floor.
  robots(time) {
    const step = Math.floor(time);
    const everyone = this.names.map((name, index) => ({
      index,
      name,
      cell: this.tracks[index][step],
      parked: this.isParked(index, step),
      heading: this.heading(index, step),
      at: this.position(index, time),
    }));
    return everyone.filter((robot) => robot.at);
  }

  // Each move that any robot makes, once, as x0, y0, x1, y1: bounded by the map, not the plan.
  usedMoves() {
    const size = this.width * this.height;
    const moves = new Set();
    for (const track of this.tracks) {
      for (let step = 1; step < track.length; step++) {
        const [here, there] = [track[step - 1], track[step]];
        if (here === there || here === NO_CELL || there === NO_CELL) continue;
        moves.add(Math.min(here, there) * size + Math.max(here, there));
      }
    }
    return [...moves].flatMap((move) => [
      ...this.centre(Math.floor(move / size)),
      ...this.centre(move % size),
    ]);
  }

  metres([x, y]) {
    const { cell_size: size, yaw } = this.frame;
    const [right, up] = [x * size, (this.height - y) * size];
    return [
      this.frame.x + Math.cos(yaw) * right - Math.sin(yaw) * up,
      this.frame.y + Math.sin(yaw) * right + Math.cos(yaw) * up,
    ];
  }
}
