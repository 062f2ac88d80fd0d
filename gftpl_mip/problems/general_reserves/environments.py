"""Which sets of bidders can be served together. docs/reserves.md describes the JSON forms."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import listing


class Environment(ABC):
    """Any one bidder can be served alone, and so can any part of a set that can be served."""

    bidders: frozenset[str]

    @abstractmethod
    def best(self, weights: Mapping[str, int]) -> set[str]:
        """The heaviest set of these bidders that can be served. The weights leave no ties."""

    def rivalries(self, bidders: Iterable[str]) -> Iterable[Iterable[str]]:
        """These bidders in groups, such that who is served in one does not depend on the others."""
        return [bidders]


class ListedSets(Environment):
    def __init__(self, spec: Mapping[str, Any]) -> None:
        self._sets = [set(_names(one)) for one in spec["sets"]]
        self.bidders = frozenset().union(*self._sets)

    def best(self, weights: Mapping[str, int]) -> set[str]:
        return max((one & weights.keys() for one in self._sets), key=lambda one: sum(map(weights.__getitem__, one)))


class Partition(Environment):
    def __init__(self, spec: Mapping[str, Any]) -> None:
        self._parts = [
            (_names(part["bidders"]), whole_number(part["units"], "A part's units")) for part in spec["parts"]
        ]
        listed = [name for names, _ in self._parts for name in names]
        self.bidders = frozenset(listed)
        if len(listed) > len(self.bidders):
            twice = sorted(name for name in self.bidders if listed.count(name) > 1)
            raise InputError(f"{listing(twice)} is in two parts. Put each bidder in one.")

    def best(self, weights: Mapping[str, int]) -> set[str]:
        ranked = sorted(weights, key=weights.__getitem__, reverse=True)
        return {name for names, units in self._parts for name in [one for one in ranked if one in names][:units]}

    def rivalries(self, bidders: Iterable[str]) -> Iterable[Iterable[str]]:
        present = set(bidders)
        return [present.intersection(names) for names, _ in self._parts]


class Graphic(Environment):
    """Each bidder is an edge, and those served may close no cycle."""

    def __init__(self, spec: Mapping[str, Any]) -> None:
        self._edges = {name: _names(ends) for name, ends in spec["edges"].items()}
        self.bidders = frozenset(self._edges)
        for name, ends in self._edges.items():
            if len(ends) != 2:
                raise InputError(f"The edge of {name!r} is {ends}. Give two different nodes.")

    def best(self, weights: Mapping[str, int]) -> set[str]:
        import networkx as nx

        forest, served = nx.utils.UnionFind(), set()
        for name in sorted(weights, key=weights.__getitem__, reverse=True):
            if forest[self._edges[name][0]] != forest[self._edges[name][1]]:
                forest.union(*self._edges[name])
                served.add(name)
        return served

    def rivalries(self, bidders: Iterable[str]) -> Iterable[Iterable[str]]:
        """Edges interact only within a block. A node in the middle of each keeps parallel ones apart."""
        import networkx as nx

        graph = nx.Graph(((name,), end) for name in bidders for end in self._edges[name])
        return {
            frozenset(node[0] for node in block if isinstance(node, tuple))
            for block in nx.biconnected_components(graph)
        }


class Bundles(Environment):
    """Each bidder wants one bundle of items, and no item can go to two."""

    def __init__(self, spec: Mapping[str, Any]) -> None:
        self._wants = {name: set(_names(items)) for name, items in spec["bundles"].items()}
        self.bidders = frozenset(self._wants)

    def _conflicts(self, bidders: Iterable[str]) -> Any:
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(bidders)
        graph.add_edges_from([(one, two) for one, two in combinations(graph, 2) if self._wants[one] & self._wants[two]])
        return graph

    def best(self, weights: Mapping[str, int]) -> set[str]:
        import networkx as nx

        compatible = nx.complement(self._conflicts(weights))
        nx.set_node_attributes(compatible, dict(weights), "weight")
        return set(nx.max_weight_clique(compatible)[0])

    def rivalries(self, bidders: Iterable[str]) -> Iterable[Iterable[str]]:
        import networkx as nx

        return list(nx.connected_components(self._conflicts(bidders)))


_TYPES = {
    "sets": (ListedSets, '"sets": [["ann", "bob"], ["cy"]]'),
    "partition": (Partition, '"parts": [{"bidders": ["ann", "bob"], "units": 1}]'),
    "graphic": (Graphic, '"edges": {"ann": ["u", "v"]}'),
    "bundles": (Bundles, '"bundles": {"ann": ["a", "b"]}'),
}


def environment_from(spec: Any) -> Environment:
    kind = spec.get("type") if isinstance(spec, Mapping) else None
    if not isinstance(kind, str) or kind not in _TYPES:
        raise InputError(f'The environment\'s "type" is {kind!r}. Give one of: {", ".join(_TYPES)}.')
    make, example = _TYPES[kind]
    try:
        environment: Environment = make(spec)
    except (KeyError, TypeError, AttributeError):
        raise InputError(f'This is no {kind} environment. Write it as {{"type": "{kind}", {example}}}.') from None
    return environment


def _names(listed: Any) -> list[str]:
    if not isinstance(listed, list | tuple) or not all(isinstance(name, str | int) for name in listed):
        raise TypeError(listed)
    return list(dict.fromkeys(map(str, listed)))
