"""Load following: a plant run by a controller with no foresight."""

from inner_ops.engines.rules.follow import follow_load
from inner_ops.engines.rules.scope import caveats

__all__ = ["caveats", "follow_load"]
