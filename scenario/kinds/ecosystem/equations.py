"""From an event as it is written, such as `prey + predator -> predator`, to one for each state."""

from collections.abc import Sequence

from scenario import event_syntax, limits


def expand(
    text: str, densities: event_syntax.Groups, variables: Sequence[tuple[str, str]]
) -> list[event_syntax.Sides]:
    """The variables on the left and on the right, for each choice of the states left open."""
    left, right = event_syntax.read(text, densities)
    if len(left) > limits.MEETING:
        raise ValueError(
            f"it has {len(left)} agents on its left, and at most three can meet. Put the others' "
            "densities into the rate."
        )
    return event_syntax.by_state(left, right, densities, variables)
