"""Limits on input. They stand well above real use, and turn a hang into a quick refusal."""

SCENARIO_BYTES = 4_000_000
TABLE_BYTES = 200_000_000
NESTING = 8
NAME_LENGTH = 60
VARIABLES = 64
POPULATIONS = 8  # of a contest
TACTICS = 8
EVENTS = 5_000  # or switches
EVENTS_BY_STATE = 20_000
PARAMETERS = 500
CHAIN = 9  # of parameters, each defined by the next
MEETING = 3  # agents on the left of an event
OFFSPRING = 1_000  # agents on one side of an event
FORMULA_LENGTH = 1_000
FORMULA_DEPTH = 80
FORMULA_NODES = 2_000
EDGES = 1_000_000
PLACES = 2 * EDGES
SAMPLES = 100_000
ROUNDS = 100_000
SCALE = 10**12
LARGEST = 1e12
SMALLEST = 1e-12
LARGEST_QUANTITY = 1e100  # a rate, a density or a parameter, whose units are the user's
SMALLEST_QUANTITY = 1e-100
