"""Limits on input. They stand well above real use, and turn a hang into a quick refusal."""

SCENARIO_BYTES = 4_000_000
TABLE_BYTES = 200_000_000
NESTING = 8
NAME_LENGTH = 60
POPULATIONS = 8
STATES = 8
SWITCHES = 500
EDGES = 100_000
SAMPLES = 100_000
ROUNDS = 100_000
SCALE = 10**12
LARGEST = 1e12
SMALLEST = 1e-12
