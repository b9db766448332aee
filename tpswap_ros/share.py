"""Where the files of `config/` are, in a checkout and after each kind of install."""

from __future__ import annotations

from pathlib import Path


def config_dir() -> Path:
    here = Path(__file__).resolve()
    checkout = here.parents[1]
    if (checkout / "package.xml").is_file():
        return checkout / "config"
    for prefix in here.parents:
        if (installed := prefix / "share" / "tpswap_ros" / "config").is_dir():
            return installed
    raise FileNotFoundError(f"the installation at {here.parent} has no share/tpswap_ros/config")
