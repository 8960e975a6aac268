"""From an event as it is written, such as `prey + predator -> predator`, to one for each state."""

from collections.abc import Sequence

from scenario import limits, sides


def expand(
    text: str, densities: sides.Groups, variables: Sequence[tuple[str, str]]
) -> list[sides.Sides]:
    """The variables on the left and on the right, for each choice of the states left open."""
    left, right = sides.read(text, densities)
    if len(left) > limits.MEETING:
        raise ValueError(
            f"it has {len(left)} agents on its left, and at most three can meet. Put the others' "
            "densities into the rate."
        )
    return sides.by_state(left, right, densities, variables)
