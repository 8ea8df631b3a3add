"""Limits of size. The largest public grid has 82,000 buses."""

MAX_BUSES = 1_000_000
MAX_BRANCHES = 3_000_000
MAX_TABLE_ROWS = 2 * MAX_BUSES + MAX_BRANCHES
MAX_LABEL_LENGTH = 200

MAX_INPUT_BYTES = 512 * 2**20
"""A network, table or manifest, after decompression."""

MAX_MODEL_BYTES = 4 * 2**30
"""A model or solution file, or a whole archive, after decompression."""

MAX_COST = 1e15
"""Doubles stop counting whole units at 9e15, and solvers read 1e20 as infinite."""

MAX_CONTINGENCIES = 3_000_000
"""Combinations of failures. Checking this many takes about a minute."""
