"""The perturbation of trees: the base problem's, once in each context of a separator (section 5 of the paper).

Say that two trees of depth d give different actions in some context. The two paths to those leaves ask about at most 2d
features, so the trees still differ when every other feature is set to its first value. The contexts with at most 2d
features off their first value are therefore a separator.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gftpl_mip.game.abridged import Abridged
from gftpl_mip.problems.contextual import Contextual, Extension
from gftpl_mip.problems.trees.splits import Context, Split, Value

_MOST_STOOD_FOR = 16


class Separator:
    def __init__(self, values: Mapping[str, Sequence[Value]], splits: Sequence[Split], depth: int) -> None:
        self._kinds = {
            feature: _kinds(own, [split for split in splits if split.feature == feature])
            for feature, own in values.items()
        }
        self._most_off = 2 * depth

    @property
    def size(self) -> int:
        """Counted without making any context."""
        ways = [1] + [0] * self._most_off  # by the number of features that are off their first value
        for kinds in self._kinds.values():
            ways = [same + fewer * (len(kinds) - 1) for same, fewer in zip(ways, [0, *ways], strict=False)]
        return sum(ways)

    def __iter__(self) -> Iterator[Context]:
        first = {feature: kinds[0] for feature, kinds in self._kinds.items()}
        varying = [feature for feature, kinds in self._kinds.items() if len(kinds) > 1]
        for count in range(min(self._most_off, len(varying)) + 1):
            for off in itertools.combinations(varying, count):
                for values in itertools.product(*(self._kinds[feature][1:] for feature in off)):
                    yield first | dict(zip(off, values, strict=True))

    def sample(self, count: int) -> list[Context]:
        """Contexts in which each feature takes its values about equally often."""
        rng = np.random.default_rng(0)
        columns = {name: [own[at % len(own)] for at in rng.permutation(count)] for name, own in self._kinds.items()}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _kinds(values: Sequence[Value], splits: Sequence[Split]) -> list[Value]:
    """One value for each way to answer the splits. The last stands for any that is outside the list."""
    answers: dict[tuple[bool, ...], Value] = {}
    for value in (*values, None, 1e300):
        answers.setdefault(tuple(split.holds(value) for split in splits), value)
    return list(answers.values())


class InSomeContexts(Extension, Abridged[Any, Any]):
    def __init__(self, problem: Contextual, separator: Separator, count: int, inner: Abridged[Any, Any] | None) -> None:
        """`inner` is the base problem's matrix, if that is abridged too."""
        super().__init__(problem, separator.sample(count), inner)
        self.unabridged_columns = separator.size * (inner.unabridged_columns if inner else self.columns // count)
        self.stands_for = min(_MOST_STOOD_FOR, separator.size // count)
