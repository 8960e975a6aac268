"""GML: keys, each followed by a value or by more keys in square brackets."""

import re
from collections import Counter
from collections.abc import Iterator

from scenario.errors import brief
from scenario.network.elements import Elements
from scenario.network.graph import CUT_SHORT, NESTED, Reading
from scenario.network.objects import unescaped

_SPACE = r"(?:\s|#[^\n]*+)*+"
# A string may hold \" as Gephi writes it, or else end in a backslash, as GML allows.
_STRING = r'"(?:[^"\\\n]|\\.)*+"(?=[\s\]]|\Z)|"[^"]*+"'
_ITEM = re.compile(
    rf'{_SPACE}(?:(?P<end>\])|(?P<key>[^\W\d][^\s\[\]"]*+){_SPACE}'
    rf'(?P<value>\[|{_STRING}|[^\s\[\]"]++)|(?P<other>\S++)|\Z)'
)
_WHOLE = re.compile(r"\+?(-?)0*(\d+)(?:\.0*)?")
_DEEPEST = 100

Block = tuple[list[str], dict[str, str]]
"""The keys that lead to a pair of brackets, and the values that stand directly in it."""


def read_gml(text: str) -> Reading:
    first, graph, graphs = Elements(), Elements(), 0
    skipped: Counter[str] = Counter()
    for position, (path, values) in _blocks(text):
        in_graph = path[0] == "graph" and path[-2:-1] == ["graph"]
        try:
            if in_graph and path[-1] == "node":
                graph.add_node(values.get("id"), values.get("label", values.get("name")))
                if "isGroup" in values:
                    graph.notes.add(NESTED)
            elif in_graph and path[-1] == "edge":
                graph.add_edge(values)
            elif path == ["graph"]:
                graph.directed = values.get("directed", "0") not in ("0", "false")
                graphs += bool(graph.ends)
                first, graph = first if first.ends else graph, Elements()
            elif path[-1] == "graph":
                graph.notes.add(NESTED)
            elif "source" in values and "target" in values:
                skipped[f"misplaced or unknown {brief(path[-1])} element"] += 1
        except ValueError as error:
            raise _fault(text, position, str(error)) from None
    return first.reading(graphs, skipped)


def _blocks(text: str) -> Iterator[tuple[int, Block]]:
    """Each pair of brackets as it closes, with the position at which it does."""
    path: list[str] = []
    values: list[dict[str, str]] = [{}]
    for item in _ITEM.finditer(text):
        end, key, value, other = item.groups()
        if other and path and item.end() == len(text.rstrip()):
            break
        if other or (end and not path):
            problem = f"{brief(other or end)} stands where GML has a key and its value. Fix it."
            raise _fault(text, item.end(), problem)
        if end:
            yield item.end(), (path, values.pop())
            path.pop()
        elif value == "[":
            if len(path) == _DEEPEST:
                raise _fault(text, item.end(), f"it is nested over {_DEEPEST} deep. Flatten it.")
            path.append(key)
            values.append({})
        elif key:
            if key in ("source", "target") and key in values[-1] and path[-1:] == ["edge"]:
                raise _fault(text, item.end(), f"an edge has a second {key}. Give it one.")
            values[-1].setdefault(key, _decoded(value))
    if path:
        raise ValueError(f"it cannot be read as GML ({brief(path[-1])} has no ']'). {CUT_SHORT}")


def _decoded(value: str) -> str:
    if value[0] == '"':
        return unescaped(value[1:-1].replace('\\"', '"'))
    whole = _WHOLE.fullmatch(value)
    return whole[1] + whole[2] if whole else value


def _fault(text: str, position: int, problem: str) -> ValueError:
    line = text.count("\n", 0, position) + 1
    return ValueError(f"line {line}: {problem}")
