"""The bounds within which every interleaving is explored. For the long ones:

cd test && python -m support.searches
"""

import argparse
import gc

from support.explorer import Bounds, Explorer
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario


def row(length, starts, targets):
    cells = ([(x, 0) for x in xs] for xs in (starts, targets))
    return Scenario.from_xy(Grid([[True] * length]), *cells)


# Each robot follows into the cell that the one before it leaves, in the same step.
TWO, THREE = row(3, [1, 0], [2, 1]), row(4, [2, 1, 0], [3, 2, 1])
ONE, TWO_TWICE = row(2, [0], [1]), row(4, [1, 0], [3, 2])
THREE_TWICE = row(5, [2, 1, 0], [4, 3, 2])
# The leader turns a corner, and the follower comes to rest on it.
CORNER = Scenario.from_xy(
    Grid([[True] * 3, [False, False, True]]), [(1, 0), (0, 0)], [(2, 1), (2, 0)]
)
# One robot has two moves, and the other stays where it is.
PAST = row(4, [1, 0], [3, 0])
PARKED = row(3, [1, 0], [1, 0])
# Both are after the cell between them.
RIVALS = row(3, [0, 2], [1])
# The leader has a way round cell 2, and the follower is after the cell that it may turn back to.
ROUND = Scenario.from_xy(Grid([[1, 1, 1], [0, 1, 1]]), [(1, 0), (0, 0)], [(2, 1), (1, 0)])

START, STOP = ("operator", "resume"), ("operator", "emergency_stop")
BACK = ("operator", "set_targets", ((1, 0), (0, 0)))
RETIRE, READMIT = ("operator", "retire", "robot_0"), ("operator", "readmit", "robot_0", 0.0)
PAUSE, STEP = ("operator", "pause"), ("operator", "single_step")
BLOCK, ADD = ("operator", "block", ((2, 0),)), ("operator", "add_targets", ((1, 0),))
REMOVE, ADMIT = ("operator", "remove", "robot_0"), ("operator", "admit", "robot_0", 0.0)
WELCOME = "operator", "admit", "robot_1", 0.0
AHEAD, UNDER_WAY = {"lookahead": 1}, {"under_way": True}
RESTART = {"restarts": 1}
NEWCOMER = UNDER_WAY | {"newcomer": 1}
CUT_OFF = UNDER_WAY | {"cut_off": 0}
BY_HAND = {"physical": False, "autostart": True}
TWO_CONSOLES = (
    ("operator", "set_targets", ((1, 0), (0, 0))),
    ("second", "set_targets", ((1, 0),)),
)


def in_both_modes(cases):
    return {
        f"{mode}: {name}": Bounds(mode, *arguments, **limits)
        for mode in ("hub", "peer")
        for name, (arguments, limits) in cases.items()
    }


QUICK = in_both_modes(
    {
        "2 robots, 2 steps": ([TWO_TWICE], {}),
        "2 robots that have not met": ([TWO], {"acquainted": False}),
        "2 robots, a restart": ([TWO], {"restarts": 1}),
        "2 robots, a late message": ([TWO], {"late": 1}),
        "2 robots, new targets": ([TWO, (START, BACK)], {}),
        "2 robots, a stop": ([TWO, (START, STOP)], {}),
        "2 robots, one retired": ([TWO, (START, RETIRE)], {}),
        "3 robots": ([THREE], {}),
        "2 robots ahead, 2 steps": ([TWO_TWICE], AHEAD),
        "2 robots ahead, a corner": ([CORNER], AHEAD),
        "2 robots, a cell blocked": ([TWO, (START, BLOCK)], {}),
        "2 robots, an obstacle": ([ROUND], {"obstacle": 2}),
        "2 robots ahead, an obstacle": ([ROUND], AHEAD | {"obstacle": 2}),
    }
) | {
    "hub: a synchronizer started by hand": Bounds("hub", TWO, restarts=1, stranger=BY_HAND),
    "peer: 1 robot, two consoles": Bounds("peer", ONE, TWO_CONSOLES),
    "peer: 2 robots, two time-outs": Bounds("peer", RIVALS, timeouts=2),
    "peer: 1 robot, a newcomer in its way": Bounds("peer", ONE, (START, WELCOME), **NEWCOMER),
}

LONG = in_both_modes(
    {
        "2 robots, two restarts": ([TWO], {"restarts": 2}),
        "2 robots, one retired and readmitted": ([TWO, (START, RETIRE, READMIT)], {}),
        "2 robots, new targets and a restart": ([TWO, (START, BACK)], {"restarts": 1}),
        "2 robots, one retired and a restart": ([TWO, (START, RETIRE)], {"restarts": 1}),
        "2 robots ahead, 3 steps": ([row(5, [1, 0], [4, 3])], {"lookahead": 2}),
        "2 robots ahead, a late message": ([TWO_TWICE], AHEAD | {"late": 1}),
        "2 robots ahead, a restart": ([TWO_TWICE], AHEAD | {"restarts": 1}),
        "2 robots ahead, new targets": ([TWO_TWICE, (START, BACK)], AHEAD),
        "2 robots ahead, a stop": ([TWO_TWICE, (START, STOP)], AHEAD),
        "2 robots ahead, a pause and a step": ([TWO_TWICE, (START, PAUSE, STEP)], AHEAD),
        "2 robots ahead, one retired": ([TWO_TWICE, (START, RETIRE)], AHEAD),
        "2 robots ahead, one retired and readmitted": ([PAST, (START, RETIRE, READMIT)], AHEAD),
        "change: 2 robots ahead, a cell blocked": ([TWO_TWICE, (START, BLOCK)], AHEAD),
        "change: 2 robots ahead, a target added": ([PAST, (START, ADD)], AHEAD),
        "change: 2 robots, an obstacle and a restart": (
            [ROUND],
            UNDER_WAY | RESTART | {"obstacle": 2},
        ),
        "change: 2 robots, one carried": (
            [PARKED, (START, REMOVE, ADMIT)],
            UNDER_WAY | {"carried_to": 2},
        ),
        "change: 2 robots, a cell blocked and a restart": (
            [TWO, (START, BLOCK)],
            UNDER_WAY | RESTART,
        ),
        "change: 1 robot, a newcomer and a restart": ([ONE, (START, WELCOME)], NEWCOMER | RESTART),
        "3 robots under way, one cut off and retired": ([THREE, (START, RETIRE)], CUT_OFF),
        "3 robots under way, a restart": ([THREE], UNDER_WAY | {"restarts": 1}),
        "3 robots under way, a stop": ([THREE, (START, STOP)], UNDER_WAY),
        "3 robots ahead and under way": ([THREE_TWICE], AHEAD | UNDER_WAY),
    }
) | {
    "hub: change: 1 robot, a newcomer in its way": Bounds("hub", ONE, (START, WELCOME), **NEWCOMER),
    "hub: 3 robots under way, one retired": Bounds("hub", THREE, (START, RETIRE), **UNDER_WAY),
    "hub: 3 robots under way, new targets": Bounds("hub", THREE, (START, BACK), **UNDER_WAY),
    "hub: 3 robots ahead": Bounds("hub", THREE_TWICE, **AHEAD),
    "hub: 3 robots ahead and under way, one cut off and retired": Bounds(
        "hub", THREE_TWICE, (START, RETIRE), **AHEAD | CUT_OFF
    ),
    "hub: 3 robots, a restart": Bounds("hub", THREE, restarts=1),
    "hub: 3 robots, a time-out": Bounds("hub", THREE, timeouts=1),
    "peer: 2 robots, a restart and a late message": Bounds("peer", TWO, restarts=1, late=1),
    "peer: 3 robots under way, beacons and one cut off and retired": Bounds(
        "peer", THREE, (START, RETIRE), beacons=True, **CUT_OFF
    ),
    "peer: 2 robots, one retired that goes solo": Bounds(
        "peer", row(5, [1, 0], [4, 0]), (START, RETIRE), solo_steps=1, **AHEAD | CUT_OFF
    ),
    "peer: 2 robots ahead and under way, one retired and a restart": Bounds(
        "peer", TWO_TWICE, (START, RETIRE), **AHEAD | UNDER_WAY | RESTART
    ),
    "peer: 2 robots, two consoles": Bounds("peer", TWO, TWO_CONSOLES),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the searches that have these in their names")
    words = parser.parse_args().words
    gc.disable()  # Millions of states, and none of them garbage.
    for name, bounds in (QUICK | LONG).items():
        if all(word in name for word in words):
            print(f"{name}: {Explorer(bounds).run()} states", flush=True)


if __name__ == "__main__":
    main()
