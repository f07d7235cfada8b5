"""Telling one version of the program from another."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).parent
_LIBRARIES = ("numba", "numpy", "pandas", "scikit-learn", "scipy", "tzdata")


@cache
def program_digest() -> str:
    """Of the source and the numerical libraries, so that no other version's result is ever reused."""
    digest = hashlib.sha256(repr([platform.machine(), *map(version, _LIBRARIES)]).encode())
    for name in sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*.py")):
        digest.update(name.encode() + (_PACKAGE / name).read_bytes())
    return digest.hexdigest()[:16]
