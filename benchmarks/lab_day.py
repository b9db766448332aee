"""An hour of changes and faults for a driven fleet. Without ROS.

python benchmarks/lab_day.py depot.yaml    # a ROS map
"""

import argparse
import gc
import resource
import sys
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.flowing_fleet import FlowingFleet
from support.lab_day import LabDay
from tpswap_ros.formats.instance import Instance
from tpswap_ros.motion.floor.base import BaseModel
from tpswap_ros.motion.floor.lidar import LidarModel
from tpswap_ros.world.groups import MAX_RANGE
from tpswap_ros.world.scenario import Scenario


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map")
    parser.add_argument("--mode", choices=["hub", "peer"], default="hub")
    parser.add_argument("--robots", type=int, default=10)
    parser.add_argument("--minutes", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    instance = Instance(map=args.map)
    scenario = Scenario.random(instance.grid(), args.robots, args.seed)
    settings = {"solver": "tp-swap-smooth", "reach": MAX_RANGE, "lookahead": 16, "loss": 0.1}
    settings |= {"geometry": instance.geometry(), "pixels": instance.occupancy(), "delay": 3}
    settings |= {"model": BaseModel(), "lidar": LidarModel(range_max=3.5)}
    with FlowingFleet(scenario, args.mode, args.seed, **settings) as fleet:
        day = LabDay(fleet)
        print("minute,missions,targets_taken,least_gap,objects,peak_mb")
        for minute in range(5, args.minutes + 1, 5):
            day.run(300)
            missions = max(fleet.missions)
            fleet.missions = {missions: fleet.missions[missions]}  # Only tests read the older.
            gc.collect()
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
            figures = len(day.waits), f"{fleet.least_gap:.3f}", len(gc.get_objects()), peak
            print(minute, missions, *figures, sep=",", flush=True)
        faults = day.close()
        print(f"all {len(day.waits)} targets taken, after {median(day.waits):.0f} s in the median")
        print(
            f"and {max(day.waits):.0f} s at most; {dict(day.counts)}; the plan's faults: {faults}"
        )


if __name__ == "__main__":
    main()
