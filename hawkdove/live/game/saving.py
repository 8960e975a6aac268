"""The class game in a file, so that it goes on after the server has stopped."""

import json
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from analysis.storage.files import replace_file
from hawkdove.live.game.game import ClassGame, Player, Round
from hawkdove.live.game.rules import Meetings, Rules
from scenario import HawkdoveError, InputError

_FORMAT = 1


class SavedGame:
    """`game` and the teacher's `secret`: those in the file, or else new ones."""

    def __init__(self, path: Path) -> None:
        self.path, self.game, self.secret = path, ClassGame(), secrets.token_urlsafe(16)
        self._lock = FileLock(f"{path}.lock", timeout=0)
        if path.exists():
            try:
                self._restore(json.loads(path.read_bytes()))
            except (OSError, ValueError, LookupError, TypeError, AttributeError):
                raise InputError(
                    f"{path}: this is not a saved class game, or it is damaged. Move it away, or "
                    "name another file with --game."
                ) from None

    def save(self) -> None:
        """The first server to save owns the file until it stops."""
        partial = self.path.with_name(f".{self.path.name}.partial")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.is_locked:
                self._lock.acquire()
            partial.touch(mode=0o600)  # it holds the teacher's secret
            replace_file(self.path, json.dumps(self._record()), partial)
        except OSError as error:
            reason = (
                "another classroom is using it" if isinstance(error, Timeout) else error.strerror
            )
            raise HawkdoveError(
                f"The game goes on, but cannot be saved in {self.path}: {reason}. Press Save CSV "
                "before you stop, or start again with another --game."
            ) from None

    def close(self) -> None:
        with suppress(OSError):
            self._lock.release()

    def _record(self) -> dict[str, Any]:
        game = self.game
        return {
            "format": _FORMAT,
            "secret": self.secret,
            "rules": [game.rules.gain, game.rules.cost],
            "fill": game.fill,
            "revealed": game.revealed,
            "agents": game.agents.tolist(),
            "players": {x: [one.number, one.score, one.seat] for x, one in game.players.items()},
            "rounds": [
                {
                    "rules": [one.rules.gain, one.rules.cost],
                    "numbers": one.numbers,
                    "tactics": one.tactics.tolist(),
                    "meetings": [part.tolist() for part in one.meetings],
                    "band": one.band,
                }
                for one in game.rounds
            ],
        }

    def _restore(self, record: dict[str, Any]) -> None:
        if record["format"] != _FORMAT:
            raise ValueError
        game, self.secret = self.game, str(record["secret"])
        game.rules, game.fill = Rules(*record["rules"]), int(record["fill"])
        game.revealed, game.agents = bool(record["revealed"]), np.array(record["agents"], np.int64)
        for token, (number, score, seat) in record["players"].items():
            game.players[token] = Player(int(number), score=float(score), seat=seat)
        for one in record["rounds"]:
            rules, tactics = Rules(*one["rules"]), np.array(one["tactics"], dtype=np.int64)
            meetings = Meetings(*map(np.array, one["meetings"]))
            game.imitated(tactics, rules)
            game.rounds.append(Round(rules, one["numbers"], tactics, meetings, tuple(one["band"])))
