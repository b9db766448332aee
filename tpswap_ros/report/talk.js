// Who hears whom, and who swaps targets. A swap is [step, robots, their new targets].

// As `Scene.links`. `robots` are those on the floor.
function linkedPairs(replay, robots) {
  if (replay.reach === null) return [];
  const places = robots.map((robot) => [...replay.centre(robot.cell), robot]);
  places.sort(([left], [right]) => left - right);
  const pairs = [];
  for (const [index, [x, y, robot]] of places.entries()) {
    for (let next = index + 1; next < places.length; next++) {
      const [otherX, otherY, other] = places[next];
      if (otherX - x > replay.reach) break;
      if (Math.abs(otherY - y) <= replay.reach) pairs.push([robot, other]);
    }
    if (pairs.length > replay.maxLinks) return [];
  }
  return pairs;
}

// As `Scene.swaps`.
function markedSwaps(replay, now) {
  if (now === replay.lastStep) return [];
  return (replay.swaps ?? []).filter(
    ([step, ring]) =>
      step <= now && now < step + replay.swapSteps && ring.every((r) => replay.point(r, now)),
  );
}

// For a robot's tip.
function swapWords(replay, robot, now) {
  return markedSwaps(replay, now)
    .filter(([, ring]) => ring.includes(robot))
    .map(([, ring]) => ring.filter((other) => other !== robot).map((other) => replay.names[other]))
    .map((others) => `swaps targets with ${others.join(", ")}`);
}
