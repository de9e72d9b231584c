"""Load following: a plant run by a controller with no foresight."""

from inner_ops.engines.rules.engine import LoadFollowing

ENGINE = LoadFollowing()
