"""Any plant over a long window: relax it, commit its machines, and polish the flows."""

from inner_ops.engines.decomposition.engine import Decomposition

ENGINE = Decomposition()
