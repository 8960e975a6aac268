"""What one visitor to the classroom may use."""

AGENTS = 4000
"""A run stops once it has more."""

FRAMES_A_SECOND, FEWEST_FRAMES_A_SECOND = 10, 5.5
"""What a page asks for on a quiet server, and on a crowded one."""

SECONDS_A_FRAME = 0.04
"""The agents' work on a frame. Beyond it a run slows down, so that the page does not."""

DURATIONS = 10
"""How many times its scenario's duration a run may last."""

ENSEMBLE_SECONDS = 10
"""The expected CPU time of "Run 100 more"."""

KEPT_RUNS = 5

VISITORS = 100
PLAYERS = 300
ROUNDS = 200

MESSAGE_BYTES = 4096
MESSAGES_A_SECOND, MESSAGES_AT_ONCE = 50, 100
