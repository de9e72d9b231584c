"""The exact dynamic program, for plants whose steps are tied by nothing but one tank."""

from inner_ops.engines.dp.engine import DynamicProgram

ENGINE = DynamicProgram()
