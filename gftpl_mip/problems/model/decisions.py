"""The variables that are fixed before a round is seen, and the rules that tie them together."""

from __future__ import annotations

import copy
import difflib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.arithmetic.precision import tie_slack
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import listing
from gftpl_mip.problems.model.solving import optimum
from gftpl_mip.problems.model.written import Written

_LARGEST = 10**9  # beyond it, a solver cannot tell a whole number from its neighbours
_SAME_RULES = "The rules on the decisions must be the same in every round"


class Decisions:
    """A rule is a constraint of the example in which only decisions appear."""

    def __init__(self, names: Sequence[str], example: Written) -> None:
        self.names = tuple(names)
        position = {name: at for at, name in enumerate(example.names)}
        for name in self.names:
            _require_fit(name, position.get(name), example)
        columns = [position[name] for name in self.names]
        own = example.linear.columns(columns)
        is_rule = (np.diff(own.matrix.indptr) == np.diff(example.linear.matrix.indptr)) & own.may_bind()
        self.rules = replace(own.rows(is_rule), objective=np.zeros(len(columns)))
        self.rule_names = [example.row_names[row] for row in np.flatnonzero(is_rule)]
        self.origin = own.lower.astype(np.int64)
        """The value of each decision for which a choice has 0."""
        self.shape = tuple((own.upper - own.lower + 1).astype(np.int64).tolist())
        self._known_rules = {self.rules.digest()}

    def among(self, axes: Sequence[int]) -> Decisions:
        """Those at these positions, which share no rule with the others."""
        part, own = copy.copy(self), self.rules.columns(list(axes))
        is_theirs = np.diff(own.matrix.indptr) > 0
        part.names, part.rules = tuple(self.names[axis] for axis in axes), own.rows(is_theirs)
        part.rule_names = [self.rule_names[row] for row in np.flatnonzero(is_theirs)]
        part.origin, part.shape = self.origin[list(axes)], tuple(self.shape[axis] for axis in axes)
        part._known_rules = set()
        return part

    def allowed(self, values: Ints) -> Bools:
        """Which actions obey the rules, given one a row."""
        return np.asarray(kept_rows(self.rules, values).all(axis=1))

    def values_of(self, action: Any) -> Ints:
        """An action as an array. Raises `InputError` unless it is allowed."""
        if not isinstance(action, Mapping):
            raise InputError(f"The action is {action!r:.60}. Give a mapping from decisions to whole numbers.")
        if unknown := action.keys() - self.names:
            raise InputError(f"{listing(sorted(map(str, unknown)))} is no decision. Leave it out of the action.")
        for name, least, count in zip(self.names, self.origin.tolist(), self.shape, strict=True):
            most = least + count - 1
            value = action.get(name)
            if not (_is_whole(value) and least - 0.5 < action[name] < most + 0.5):
                raise InputError(f"The action gives {name!r} {value!r}. Give a whole number from {least} to {most}.")
        values = np.array([round(float(action[name])) for name in self.names], dtype=np.int64)
        if not (kept := kept_rows(self.rules, values[None])[0]).all():
            raise InputError(f"The action breaks the rule {self.rule_names[kept.argmin()]!r}. Choose another.")
        return values

    def require_same(self, rules: Linear, rule_names: Sequence[str]) -> None:
        """A round may write the rules in another way, as long as they allow the same actions."""
        if (digest := rules.digest()) in self._known_rules:
            return
        for row in _not_implied(rules, self.rules):
            raise InputError(
                f"The rule {rule_names[row]!r} on {self._named_in(rules, row)} forbids more than the example does. "
                f"{_SAME_RULES}: to let this one vary, add a variable that pays for breaking it."
            )
        for row in _not_implied(self.rules, rules):
            raise InputError(
                f"The example's rule {self.rule_names[row]!r} on {self._named_in(self.rules, row)} is gone or looser. "
                f"{_SAME_RULES}: to let this one vary, add a variable that pays for breaking it."
            )
        self._known_rules.add(digest)

    def require_same_bounds(self, present: Ints, own: Linear) -> None:
        """`own` has a column for each of the decisions at the positions `present`."""
        changed = (own.lower != self.rules.lower[present]) | (own.upper != self.rules.upper[present]) | ~own.integer
        for column in np.flatnonzero(changed).tolist():
            at, kind = present[column], "integer" if own.integer[column] else "continuous"
            raise InputError(
                f"The decision {self.names[at]!r} is {kind} from {own.lower[column]:g} to {own.upper[column]:g}, but "
                f"integer from {self.rules.lower[at]:.0f} to {self.rules.upper[at]:.0f} in the example. {_SAME_RULES}."
            )

    def _named_in(self, rules: Linear, row: int) -> str:
        return listing(self.names[at] for at in rules.matrix[[row]].indices)


def _is_whole(value: Any) -> bool:
    """As nearly as a solver's answer is."""
    if type(value) is int:
        return True
    return isinstance(value, Real | np.bool_) and abs(math.remainder(np.nan_to_num(float(value), nan=0.5), 1)) <= 1e-6


def _require_fit(name: str, column: int | None, example: Written) -> None:
    if column is None:
        alike = difflib.get_close_matches(name, example.names, 3) or example.names
        raise InputError(
            f"The decision {name!r} is no variable of the example's model, which has {listing(alike) or 'none'}. Check "
            "the name. PuLP 3 drops a variable whose every coefficient is 0: keep it with `model += x >= x.lowBound`."
        )
    if not example.linear.integer[column]:
        raise InputError(f"The decision {name!r} is continuous. Make it integer, in small units if need be.")
    if (reach := max(-example.linear.lower[column], example.linear.upper[column])) > _LARGEST:
        fault = "is unbounded" if reach == math.inf else f"reaches {reach:g}"
        raise InputError(f"The decision {name!r} {fault}. Give it a lower and an upper bound within ±{_LARGEST:,}.")


def kept_rows(rules: Linear, values: Ints | Floats) -> Bools:
    """For each point and row, whether the row holds. 0.1 + 0.2 counts as 0.3."""
    if not len(rules.row_lower):
        return np.ones((len(values), 0), dtype=bool)
    whole, rest, sides = rules.in_two
    sizes = (abs(rest) @ np.abs(values.T)).T + sides
    return holds((whole @ values.T).T, (rest @ values.T).T, sizes, rules.row_lower, rules.row_upper)


def holds(whole: Floats, rest: Floats, sizes: Floats, lower: Any, upper: Any) -> Bools:
    """For a row's total in the parts of `Linear.in_two`, and the size of what may have been rounded."""
    slack = tie_slack(sizes)
    return np.asarray(((whole - lower) + rest >= -slack) & ((whole - upper) + rest <= slack))


def _not_implied(rules: Linear, others: Linear) -> Iterator[int]:
    """The rows of `rules` that some action breaks though it obeys `others`."""
    shared = set(_spelled(others))
    for row, spelling in enumerate(_spelled(rules)):
        for sign, side in ((1, rules.row_upper[row]), (-1, rules.row_lower[row])):
            if spelling not in shared and math.isfinite(side):
                furthest = optimum(replace(others, objective=sign * rules.matrix[[row]].toarray()[0]))
                if furthest.status != "infeasible" and not kept_rows(rules, furthest.values[None])[0, row]:
                    yield row


def _spelled(rules: Linear) -> Iterator[tuple[Any, ...]]:
    matrix = rules.matrix
    for row, sides in enumerate(zip(rules.row_lower.tolist(), rules.row_upper.tolist(), strict=True)):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        yield sides, tuple(matrix.indices[entries].tolist()), tuple(matrix.data[entries].tolist())
