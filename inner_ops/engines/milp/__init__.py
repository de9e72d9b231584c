"""Operation as a mixed-integer linear program: the definition of the problem, for every plant."""

from inner_ops.engines.milp.engine import Milp

ENGINE = Milp()
