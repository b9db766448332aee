// A recorded run. A step is one sample of the measured poses, as in `RecordedScene`.

const SHORTEST_LINE = 0.1; // Cells. Whole paths are drawn in pieces of this length.

class RecordedReplay extends Replay {
  async load(data) {
    await super.load(data);
    for (const key of ["x", "y", "degrees", "parked"]) {
      this[key] = await this.unpackTracks(data.recorded[key]);
    }
    this.period = data.recorded.period;
    this.missions = data.recorded.missions.map(([step, targets]) => [step, new Set(targets)]);
    return this;
  }

  get pace() {
    const factors = [0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120];
    const speeds = factors.map((factor) => [factor / this.period, `${factor} \u00d7`]);
    return { speeds, usual: 2 / this.period };
  }

  clock(step) {
    const [now, end] = [step, this.lastStep].map((n) => (n * this.period).toFixed(1));
    return `${now} s of ${end} s`;
  }

  targetsAt(now) {
    return this.missions.filter(([step]) => step <= now).at(-1)[1];
  }

  point(robot, step) {
    if (this.tracks[robot][step] === NO_CELL) return null;
    return [this.x[robot][step] / this.recorded.fine, this.y[robot][step] / this.recorded.fine];
  }

  isParked(robot, step) {
    return this.parked[robot][step] === 1;
  }

  heading(robot, step) {
    const angle = (this.degrees[robot][step] * Math.PI) / 180;
    return [Math.cos(angle), Math.sin(angle)];
  }

  usedMoves() {
    const ends = [];
    for (const robot of this.names.keys()) {
      let last = null;
      for (let step = 0; step <= this.lastStep; step++) {
        const point = this.point(robot, step);
        if (point && last) {
          if (Math.hypot(point[0] - last[0], point[1] - last[1]) < SHORTEST_LINE) continue;
          ends.push(...last, ...point);
        }
        last = point;
      }
    }
    return ends;
  }
}
