"""The errors that hawkdove raises on purpose. Each message names the cause and the fix."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class HawkdoveError(Exception):
    """A failure with a known cause. The command line prints it and exits with status 4.

    Example:
        >>> hawkdove.solve("poggiale-malthus", set={"duration": 1e5})
        Traceback (most recent call last):
        scenario.errors.HawkdoveError: population '1' explodes: ...
    """


class InputError(HawkdoveError, ValueError):
    """Something that the user gave is wrong or ambiguous. The command line exits with status 2.

    Example:
        >>> hawkdove.read_scenario("auger")
        Traceback (most recent call last):
        scenario.errors.InputError: 'auger' is neither a preset nor a file. ...
    """


class ScenarioWarning(UserWarning):
    """A scenario is valid, but probably not what was meant. It is used as it is written.

    Example:
        >>> import warnings
        >>> warnings.simplefilter("ignore", hawkdove.ScenarioWarning)
    """


class BadKey(InputError):
    """A fault in one key. Whoever knows the file adds its name and the line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


def warn(message: str) -> None:
    warnings.warn(message, ScenarioWarning, stacklevel=3)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or all of them when none is near."""
    by_case = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), by_case, n=1)
    if near:
        return f"Did you mean '{by_case[near[0]]}'?"
    return f"Choose from: {', '.join(by_case.values())}."


def brief(value: object) -> str:
    """A user's value as a message can quote it: on one line, and short."""
    try:
        text = repr(value)
    except ValueError:  # an integer with more digits than Python will print
        return "a huge number"
    return text if len(text) <= 60 else f"{text[:57]}..."
