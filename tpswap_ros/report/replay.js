// The scene's data. Lengths are in cells from the grid's top-left corner, with y downwards.

const DATA = JSON.parse(document.getElementById("data").textContent);

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Int32Array(await new Response(stream).arrayBuffer());
}

class Replay {
  static async load(data) {
    const replay = Object.assign(new Replay(), data);
    replay.rules = await unpack(data.rules);
    replay.barriers = await unpack(data.barriers);
    replay.targets = new Set(data.targets);
    for (const layer of replay.layers) {
      layer.image = new Image();
      layer.image.src = layer.url;
      await layer.image.decode();
    }
    const cells = await unpack(data.moves);
    const rows = data.lastStep + 1;
    replay.tracks = data.names.map((_, robot) => {
      const track = cells.subarray(robot * rows, (robot + 1) * rows);
      for (let step = 1; step < rows; step++) track[step] += track[step - 1];
      return track;
    });
    return replay;
  }

  centre(cell) {
    return [(cell % this.width) + 0.5, Math.floor(cell / this.width) + 0.5];
  }

  // The cells that a robot leaves and enters in the step that `time` lies in.
  move(robot, time) {
    const track = this.tracks[robot];
    const step = Math.floor(time);
    return [track[step], track[Math.min(step + 1, this.lastStep)]];
  }

  position(robot, time) {
    const [[x0, y0], [x1, y1]] = this.move(robot, time).map((cell) => this.centre(cell));
    const share = time % 1;
    return [x0 + (x1 - x0) * share, y0 + (y1 - y0) * share];
  }

  // As in `Scene.parked`: a robot that only passes through a target does not fill it.
  robots(time) {
    return this.names.map((name, index) => {
      const [cell, next] = this.move(index, time);
      const parked = cell === next && this.targets.has(cell);
      return { index, name, cell, parked, at: this.position(index, time) };
    });
  }

  // Each move that any robot makes, once, as x0, y0, x1, y1: bounded by the map, not the plan.
  usedMoves() {
    const size = this.width * this.height;
    const moves = new Set();
    for (const track of this.tracks) {
      for (let step = 1; step < track.length; step++) {
        const [here, there] = [track[step - 1], track[step]];
        if (here !== there) moves.add(Math.min(here, there) * size + Math.max(here, there));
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
