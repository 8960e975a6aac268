"""What one visitor to the classroom may use."""

AGENTS = 4000
"""A run stops once it has more."""

EVENTS_A_FRAME = 6000
"""Beyond this a run slows down, so that the page does not."""

FRAMES_A_SECOND = 10

DURATIONS = 10
"""How many times its scenario's duration a run may last."""

ENSEMBLE_SECONDS = 10
"""The expected CPU time of "Run 100 more"."""

VISITORS = 60
