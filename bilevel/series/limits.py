"""Sizes past which input is refused at once, before it can exhaust the machine."""

MAX_STEPS = 2_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 100_000_000
MAX_FILES = 10_000
MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000
