import numpy as np

from tpswap_ros import Solver, State
from tpswap_ros.solvers.tswap import Team
from tpswap_ros.world.distances import NO_TARGET


class FarthestFirst(Solver):
    name = "farthest-first"
    table_size = 0

    def assign(self, starts):
        parts, left = self.grid.parts, list(range(len(self.targets)))
        self.first = {}
        for robot, cell in starts.items():
            target = next((t for t in left if parts[self.targets[t]] == parts[cell]), NO_TARGET)
            left = [t for t in left if t != target]
            self.first[robot] = target

    def start(self, robot, cell, claim):
        return State(robot, cell, self.first[robot], robot + 1, np.zeros(0, dtype=np.int32))

    def update(self, group, step):
        def way(member):
            state = group[member]
            return 0 if self.resting(state) else self.distances.table(state.target)[state.cell]

        team = Team(group, self.distances)
        team.move(sorted(range(len(group)), key=way, reverse=True))
        return team.states(group[0].table)
