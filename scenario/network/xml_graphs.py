"""GraphML and GEXF, in any version and namespace."""

import re
from collections import Counter
from dataclasses import dataclass, field
from xml.parsers import expat

from scenario.errors import brief
from scenario.network.elements import Elements
from scenario.network.graph import CUT_SHORT, DIRECTIONS, NESTED, Reading

# The outside DTD is never read. While it is named, expat would drop an unknown entity in silence.
_PROLOG = re.compile(r"^\s*<\?xml\s[^>]*>|<!DOCTYPE\s[^<>\[]*>")
_AT_THE_END = {
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
}


def read_xml(text: str) -> Reading:
    reader, parser = _Reader(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = reader.characters, _doctype
    try:
        parser.Parse(_PROLOG.sub(lambda found: "\n" * found[0].count("\n"), text, 2), True)
    except expat.ExpatError as error:
        reason = expat.errors.messages[error.code]
        fix = CUT_SHORT if reason in _AT_THE_END else f"Fix line {error.lineno}."
        raise ValueError(f"it cannot be read as XML ({error}). {fix}") from None
    except ValueError as error:
        raise ValueError(f"line {parser.CurrentLineNumber}: {error}") from None
    return reader.first.reading(reader.graphs, reader.skipped)


def _doctype(name: str, system: str | None, public: str | None, subset: int) -> None:
    raise ValueError("XML may not declare entities. Remove <!DOCTYPE>.")


@dataclass(slots=True)
class _Open:
    """An element whose end is yet to come."""

    tag: str
    attributes: dict[str, str]
    text: list[str] = field(default_factory=list)
    has_members: bool = False


class _Reader:
    """Handlers for expat. The formats differ only in how they give attributes and directions."""

    def __init__(self) -> None:
        self.first = self.graph = Elements()
        self.graphs = 0
        self.skipped: Counter[str] = Counter()
        self.path: list[_Open] = []
        self.owners: list[_Open] = []
        """The graphs, nodes and edges in `path`."""
        self.in_data = 0
        self.titles: dict[tuple[str, str], str] = {}
        """The name of each attribute, by what it is for and its id."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self.path and tag not in ("graphml", "gexf"):
            raise ValueError(f"it is XML that starts with {brief(tag)}. Give GraphML or GEXF.")
        self.path.append(element := _Open(tag, attributes))
        get = attributes.get
        if self.in_data or tag in ("data", "default"):
            self.in_data += 1  # it may hold any XML, such as a picture
        elif tag == "key":
            self.titles[get("for", "all"), get("id", "")] = get("attr.name", get("id", ""))
        elif tag == "attribute":
            kind = self.path[-2].attributes.get("class", "all")
            self.titles[kind, get("id", "")] = get("title", "")
        elif tag == "attvalue":
            self._attribute(get("for", get("id", "")), get("value", ""))
        elif tag == "graph" or (self.owners and tag in ("node", "edge")):
            self._start_owner(element)
        elif tag == "locator":
            self.skipped["external graph"] += 1
        elif tag == "hyperedge":
            self.skipped[tag] += 1
        elif "source" in attributes and "target" in attributes:
            self.skipped[f"misplaced or unknown {brief(tag)} element"] += 1

    def _start_owner(self, element: _Open) -> None:
        get = element.attributes.get
        if element.tag == "graph":
            directed = get("edgedefault", get("defaultedgetype")) == "directed"
            if not self.owners:
                self.graph = Elements(directed)
            elif directed:
                self.graph.notes.add(DIRECTIONS)
        elif element.tag == "node":
            self.graph.add_node(get("id"))
        else:
            self.graph.add_edge(element.attributes)
            if get("directed") in ("true", "1") or get("type") == "directed":
                self.graph.notes.add(DIRECTIONS)
            if get("type") == "mutual":
                source, target = element.attributes["source"], element.attributes["target"]
                self.graph.add_edge({"source": target, "target": source})
        if self.owners and self.owners[-1].tag != "graph":
            self.graph.notes.add(NESTED)
            self.owners[-1].has_members = True
        self.owners.append(element)

    def characters(self, text: str) -> None:
        if self.in_data:
            self.path[-1].text.append(text)

    def end(self, _: str) -> None:
        element = self.path.pop()
        if self.in_data:
            self.in_data -= 1
            text = "".join(element.text).strip()
            if element.tag == "data" and not self.in_data:
                self._attribute(element.attributes.get("key", ""), text)
            elif element.tag == "NodeLabel" and text and self.owners:  # yEd's
                self.owners[-1].attributes.setdefault("label", text)
        elif self.owners and element is self.owners[-1]:
            self._end_owner(self.owners.pop())

    def _end_owner(self, element: _Open) -> None:
        get = element.attributes.get
        if element.tag == "node":
            # networkx's order, on which a seed's numbers depend, has GEXF's inner nodes first.
            if self.path[0].tag == "gexf" and element.has_members:
                self.graph.labels.pop(element.attributes["id"], None)
            self.graph.labels[element.attributes["id"]] = get("name", get("label"))
        elif not self.owners and self.graph.ends:
            self.graphs += 1
            if self.graphs == 1:
                self.first = self.graph

    def _attribute(self, key: str, value: str) -> None:
        kind = self.owners[-1].tag if self.owners else ""
        title = self.titles.get((kind, key)) or self.titles.get(("all", key), key)
        if kind == "edge" and title != "id":
            self.graph.note_unused([title])
        elif kind == "node" and title in ("name", "label") and value.strip():
            self.owners[-1].attributes[title] = value
