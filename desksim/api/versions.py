"""The versions of all that a run's numbers depend on."""

import platform
from functools import cache
from importlib import metadata

from desksim import __version__

LIBRARIES = "numpy", "scipy", "numba", "llvmlite", "pandas", "pyarrow"


def versions() -> dict[str, str]:
    """Read from the packages' metadata, so that none has to be imported."""
    return {
        "desksim": __version__,
        "python": platform.python_version(),
        **{name: _installed(name) for name in LIBRARIES},
        "platform": f"{platform.system()} {platform.machine()}",
    }


@cache
def _installed(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "unknown"
