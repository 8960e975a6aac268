"""From an event as it is written, such as `prey + predator -> predator`, to one for each state."""

from collections import Counter
from collections.abc import Sequence

from scenario import sides


def expand(
    text: str, densities: sides.Groups, variables: Sequence[tuple[str, str]], *, fast: bool
) -> list[sides.Sides]:
    """The variables on the left and on the right, for each choice of the states left open."""
    left, right = sides.read(text, densities)
    if len(left) > 2:
        raise ValueError(
            f"it has {len(left)} agents on its left, and at most two can meet. Put the others' "
            "densities into the rate."
        )
    before, after = ([name.partition(".")[0] for name in side] for side in (left, right))
    if fast and Counter(before) != Counter(after):
        changed = next(name for name in before + after if before.count(name) != after.count(name))
        raise ValueError(
            f"it changes the total of {changed}, and a fast event must keep every total. Make it "
            "[[slow]], or make those that it joins the states of one population."
        )
    return sides.by_state(left, right, densities, variables)
