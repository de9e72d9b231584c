"""The exact dynamic program, for plants whose only store is one tank."""

from inner_ops.engines.dp.scope import obstacle
from inner_ops.engines.dp.solver import solve

__all__ = ["obstacle", "solve"]
