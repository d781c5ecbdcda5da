"""The versions of everything that a run's numbers depend on."""

import hashlib
import platform
import sys
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

NUMERICAL_LIBRARIES = "numpy", "scipy", "numba", "llvmlite"
LIBRARIES = *NUMERICAL_LIBRARIES, "pandas", "pyarrow"


def versions() -> dict[str, str]:
    """Return the versions that a run's summary records."""
    return {
        "desksim": _version_of("desksim"),
        "python": platform.python_version(),
        **{name: _version_of(name) for name in LIBRARIES},
        "platform": f"{platform.system()} {platform.machine()}",
    }


def worker_versions() -> dict[str, str]:
    """Return the versions that a worker must share with the process that sends it work."""
    return {
        "desksim": _version_of("desksim"),
        "desksim's source": _SOURCE_DIGEST,
        "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
        **{name: _version_of(name) for name in NUMERICAL_LIBRARIES},
    }


def differences(theirs: Mapping[str, str], ours: Mapping[str, str]) -> str:
    """Say how a worker's versions differ, as in "numpy 2.0.0 (not 2.1.0)". It is empty if not."""
    return ", ".join(
        f"{name} {theirs.get(name, 'unknown')} (not {version})"
        for name, version in ours.items()
        if theirs.get(name) != version
    )


def _version_of(library: str) -> str:
    """A library that is loaded may be older than the one now installed. None is imported here."""
    return getattr(sys.modules.get(library), "__version__", None) or _installed(library)


@cache
def _installed(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "unknown"


def _source_digest() -> str:
    """Hash the package's source, because two checkouts can differ under one version number.

    Line endings are left out, and so are the example scripts, which only a wheel puts here.
    """
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        if not name.startswith(("templates/", ".")) and "/." not in name:
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


_SOURCE_DIGEST = _source_digest()
"""It is taken on import, so that it describes the code in memory even after an upgrade."""
