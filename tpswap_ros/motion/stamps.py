"""Whether a measurement is recent enough to drive on."""

from __future__ import annotations

_FUTURE = 0.1  # Seconds by which a stamp may be ahead: clocks are never quite equal.
_YEAR = 3e7  # Seconds. A simulator's clock starts at zero, decades before the time of day.


def stamp_fault(what: str, age: float, timeout: float) -> str:
    """Why a measurement of this age in seconds is no good, or nothing."""
    if age > _YEAR:
        return (
            f"its {what} is stamped in simulated time, and the driver runs on the time of day: "
            "set use_sim_time, or the base's clock"
        )
    if age > timeout:
        return f"its {what} is stale: {age:.1f} s old"
    if age < -_FUTURE:
        return f"its {what} is stamped {-age:.1f} s in the future: check clocks and use_sim_time"
    return ""
