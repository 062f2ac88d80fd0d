"""Which names influence one another, so that the others can be solved apart."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints


def component_labels(count: int, left: Ints, right: Ints) -> Ints:
    """For each of `count` names, the first name that the pairs (left, right) connect it with.

    >>> component_labels(5, np.array([3, 2]), np.array([1, 4])).tolist()
    [0, 1, 2, 1, 2]
    """
    if (left == right).all():
        return np.arange(count)
    meets_first = np.arange(count) == 0
    meets_first[right[left == 0]] = meets_first[left[right == 0]] = True
    if meets_first.all():  # as in most logs with few names, which so need not load the graph routines
        return np.zeros(count, np.int64)
    from scipy.sparse import csgraph, csr_array

    graph = csr_array((np.ones(len(left), np.bool_), (left, right)), shape=(count, count))
    components = csgraph.connected_components(graph, directed=False)[1]
    first_names: Ints = np.unique(components, return_index=True)[1][components]
    return first_names


def grouped(labels: Ints) -> dict[int, Ints]:
    """The positions that hold each label, in order."""
    if len(labels) and (labels == labels[0]).all():
        return {labels[0].item(): np.arange(len(labels))}
    order = np.argsort(labels, kind="stable")
    distinct, first = np.unique(labels[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, first[1:]), strict=False))
