"""A remark on how a user's output or model was understood."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    text: str
    is_doubt: bool = False
    """Whether it could explain a failed test, so that the verdict cannot be `diverges`."""
