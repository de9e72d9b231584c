"""Tells whether two installations would compute the same numbers."""

import hashlib
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

import inner_ops
import outer_planning


@cache
def release() -> str:
    """Two checkouts can share a version number, so this has a hash of the source code too."""
    digest = hashlib.sha256()
    for package in (inner_ops, outer_planning):
        for path in sorted(Path(package.__path__[0]).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    try:
        version = metadata.version("bilevel-h2")
    except metadata.PackageNotFoundError:
        version = "unknown"
    return f"{version}+{digest.hexdigest()[:8]}"


def installation() -> str:
    """A pickled function can be read only by the Python that wrote it."""
    return f"bilevel-h2 {release()} on Python {sys.version_info.major}.{sys.version_info.minor}"
