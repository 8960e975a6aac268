"""Neighbourhoods as a scenario names them: a family of graphs, or a graph of the user's own.

Read `graph.py` first, and then `sources.py`, which finds the reader for what was given. A file
goes to `formats.py`, which recognises graph formats, or else to `layouts.py` as a table.

A *place* is a node of the graph, which agents occupy. Every reader returns a `Reading`.
"""

from scenario.network.graph import Graph
from scenario.network.inline import lift_network, network_as_toml
from scenario.network.sources import family_of, names_a_file, read_network

__all__ = ["Graph", "family_of", "lift_network", "names_a_file", "network_as_toml", "read_network"]
