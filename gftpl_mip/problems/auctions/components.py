"""Which names influence one another, so that the others can be solved apart."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints


def component_labels(count: int, left: Ints, right: Ints) -> Ints:
    """A label for each of `count` names, equal for those that the pairs (left, right) connect."""
    import networkx as nx

    labels = np.arange(count)
    pairs = np.unique((left * count + right)[left != right])
    graph = nx.Graph(zip((pairs // count).tolist(), (pairs % count).tolist(), strict=True))
    for members in nx.connected_components(graph):
        labels[list(members)] = min(members)
    return labels


def grouped(labels: Ints) -> dict[int, Ints]:
    """The positions that hold each label, in order."""
    order = np.argsort(labels, kind="stable")
    distinct, first = np.unique(labels[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, first[1:]), strict=False))
