"""The solver `tp-swap-plus` and its parts."""

from tpswap_ros.solvers.plus.solver import TpSwapPlus

__all__ = ["TpSwapPlus"]
