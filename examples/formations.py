"""Moves a fleet of twelve through three formations.

Start the fleet, paste the line of variables that it prints into a second shell, and run this there:

    tpswap sim --map open --agents 12 --keep-running
    python examples/formations.py
"""

import math
import sys

from tpswap_ros import InputError
from tpswap_ros.commander import FleetCommander, TaskFailed

HOURS = [math.tau * hour / 12 for hour in range(12)]
FORMATIONS = {
    "line": [(6 + i, 2) for i in range(12)],
    "ring": [(round(12 + 5 * math.cos(a)), round(8 + 5 * math.sin(a))) for a in HOURS],
    "wedge": [(6 + i, 13 - min(i, 11 - i)) for i in range(12)],
}


def main() -> None:
    with FleetCommander(timeout=30) as fleet:
        for name, cells in FORMATIONS.items():
            empty = fleet.reach_targets(cells)
            print(f"{name}: {len(cells) - len(empty)} targets taken at step {fleet.status().step}")


if __name__ == "__main__":
    try:
        main()
    except (InputError, TaskFailed, TimeoutError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
