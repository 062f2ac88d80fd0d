"""The variables that are fixed before a round is seen, and the rules that tie them together."""

from __future__ import annotations

import copy
import difflib
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias, cast

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.arithmetic.precision import tie_slack
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import listing
from gftpl_mip.problems.model.extents import COUNTLESS, LARGEST, rough_ends, value_counts, with_implied_bounds
from gftpl_mip.problems.model.solving import optimum
from gftpl_mip.problems.model.written import Written

Values: TypeAlias = Any
"""An array with an entry for each decision, or a row of them for each action. It has floats if any is continuous."""

_LEEWAY, _LEAST_SIZE = 1e-9, 1e-3  # a continuous decision may be off by this share, of at least this size
_INDICES = (r"[\[(]", r"_?[0-9(]", "_")
_SAME_RULES = "The rules on the decisions must be the same in every round"


class Decisions:
    """A rule is a constraint of the example in which only decisions appear."""

    def __init__(self, names: Sequence[str], example: Written) -> None:
        position = {name: at for at, name in enumerate(example.names)}
        self.names = tuple(spelled_out(names, position))
        for name in self.names:
            _require_fit(name, position.get(name), example)
        columns = [position[name] for name in self.names]
        own = example.linear.columns(columns)
        is_rule = (np.diff(own.matrix.indptr) == np.diff(example.linear.matrix.indptr)) & own.may_bind()
        self.written = replace(own.rows(is_rule), objective=np.zeros(len(columns)))
        self.rules = with_implied_bounds(self.written)
        """As `written`, with the bounds that they imply."""
        self.rule_names = [example.row_names[row] for row in np.flatnonzero(is_rule)]
        self._known_rules = {self.written.digest()}
        rough = rough_ends(example.linear)
        self._adopt(np.where(rough[:, columns].any(axis=0), np.abs(rough[:, columns]).max(axis=0), np.abs(rough).max()))

    def _adopt(self, reach: Floats) -> None:
        """`reach` is roughly how far each decision goes where it has no bound."""
        bounds, self.shape = np.array([self.rules.lower, self.rules.upper]), value_counts(self.rules)
        self.listed: Bools = np.array(self.shape) < COUNTLESS
        """The decisions that are integer and bounded."""
        self.origin = np.where(self.listed, self.rules.lower, 0).astype(np.int64)
        """The value of each decision for which a choice has 0."""
        self.are_listed, self.are_bounded = bool(self.listed.all()), bool(np.isfinite(bounds).all())
        self._reach, known = reach, np.nan_to_num(bounds, posinf=0.0, neginf=0.0)
        self.ends = np.where(np.isinf(bounds), known[::-1] + np.copysign(np.maximum(1, reach), bounds), bounds)
        """The bounds, with rough ones for those that are missing. They tune, and prove nothing."""

    def among(self, axes: Sequence[int]) -> Decisions:
        """Those at these positions, which share no rule with the others."""
        part, own = copy.copy(self), self.rules.columns(list(axes))
        is_theirs = np.diff(own.matrix.indptr) > 0
        part.names, part.rules = tuple(self.names[axis] for axis in axes), own.rows(is_theirs)
        part.rule_names = [self.rule_names[row] for row in np.flatnonzero(is_theirs)]
        part._adopt(self._reach[list(axes)])
        return part

    def allowed(self, values: Values) -> Bools:
        """Which actions obey the rules, given one a row."""
        return np.asarray(kept_rows(self.rules, values).all(axis=1))

    def values_of(self, action: Any) -> Values:
        """An action as an array. Raises `InputError` unless it is allowed."""
        if not isinstance(action, Mapping):
            raise InputError(f"The action is {action!r:.60}. Give a mapping from decisions to their values.")
        if unknown := action.keys() - self.names:
            raise InputError(f"{listing(sorted(map(str, unknown)))} is no decision. Leave it out of the action.")
        rules = self.rules
        kinds = zip(self.names, rules.lower.tolist(), rules.upper.tolist(), rules.integer.tolist(), strict=True)
        for name, least, most, is_integer in kinds:
            if not _fits(value := action.get(name), least, most, is_integer):
                wanted = f"{'a whole' if is_integer else 'a'} number from {least:.15g} to {most:.15g}"
                raise InputError(f"The action gives {name!r} {value!r}. Give {wanted}.")
        values = self.nearest(np.array([float(action[name]) for name in self.names]))
        if not (kept := kept_rows(self.rules, values[None])[0]).all():
            raise InputError(f"The action breaks the rule {self.rule_names[kept.argmin()]!r}. Choose another.")
        return values

    def nearest(self, point: Floats) -> Values:
        """Within the bounds, and whole where it must be. It may break a rule."""
        rules = self.rules
        values = np.where(rules.integer, np.round(point), point).clip(rules.lower, rules.upper)
        return values.astype(np.int64) if self.are_listed else values + 0.0

    def plan(self, values: Values) -> dict[str, Any]:
        """The action, with ints for the integer decisions."""
        kinds = zip(self.names, values.tolist(), self.rules.integer.tolist(), strict=True)
        return {name: int(value) if is_integer else float(value) for name, value, is_integer in kinds}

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
        first = self.written
        changed = (own.lower != first.lower[present]) | (own.upper != first.upper[present])
        for column in np.flatnonzero(changed | (own.integer != first.integer[present])).tolist():
            raise InputError(
                f"The decision {self.names[present[column]]!r} is {_described(own, column)}, but "
                f"{_described(first, present[column])} in the example. {_SAME_RULES}."
            )

    def _named_in(self, rules: Linear, row: int) -> str:
        return listing(self.names[at] for at in rules.matrix[[row]].indices)


def spelled_out(names: Iterable[str], variables: Collection[str]) -> list[str]:
    """A name that is no variable's stands for all that have it before an index. The plainest kind of index counts.

    >>> spelled_out(["x", "y", "z"], ["x[a]", "x[b]", "x_total", "y_0", "y_1", "y_total", "z_oats"])
    ['x[a]', 'x[b]', 'y_0', 'y_1', 'z_oats']
    """

    def members(name: str) -> list[str]:
        alike = [one for one in variables if one.startswith(name)]
        kinds = ([one for one in alike if re.match(index, one[len(name) :])] for index in _INDICES)
        return next(filter(None, kinds), [name])

    return list(dict.fromkeys(one for name in names for one in ([name] if name in variables else members(name))))


def _described(model: Linear, column: int) -> str:
    kind = "integer" if model.integer[column] else "continuous"
    return f"{kind} from {model.lower[column]:.15g} to {model.upper[column]:.15g}"


def _fits(value: Any, least: float, most: float, is_integer: bool) -> bool:
    """As nearly as a solver's answer does."""
    if not (
        (type(value) is int or isinstance(value, Real | np.bool_)) and abs(number := cast(float, value)) < COUNTLESS
    ):
        return False
    slack = 1e-6 if is_integer else _LEEWAY * max(abs(number), _LEAST_SIZE)
    return least - slack <= number <= most + slack and (not is_integer or abs(math.remainder(number, 1)) <= slack)


def _require_fit(name: str, column: int | None, example: Written) -> None:
    if column is None:
        alike = difflib.get_close_matches(name, example.names, 3) or example.names
        raise InputError(
            f"The decision {name!r} is no variable of the example's model, which has {listing(alike) or 'none'}. Check "
            "the name. PuLP 3 drops a variable whose every coefficient is 0: keep it with `model += x >= x.lowBound`."
        )
    bounds = np.abs([example.linear.lower[column], example.linear.upper[column]])
    if example.linear.integer[column] and (reach := bounds[bounds < math.inf].max(initial=0)) > LARGEST:
        raise InputError(
            f"The integer decision {name!r} reaches {reach:g}. Bound it within ±{LARGEST:,}, or make it continuous."
        )


def kept_rows(rules: Linear, values: Ints | Floats) -> Bools:
    """For each point and row, whether the row holds. 0.1 + 0.2 counts as 0.3."""
    if not len(rules.row_lower):
        return np.ones((len(values), 0), dtype=bool)
    whole, rest, sides = rules.in_two
    sizes = (abs(rest) @ np.abs(values.T)).T + sides
    lower, upper = rules.row_lower, rules.row_upper
    if not rules.integer.all():
        leeway = _LEEWAY * (abs(rules.matrix) @ (np.maximum(np.abs(values), _LEAST_SIZE) * ~rules.integer).T).T
        lower, upper = lower - leeway, upper + leeway
    return holds((whole @ values.T).T, (rest @ values.T).T, sizes, lower, upper)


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
                if furthest.status == "unbounded" or (
                    furthest.status != "infeasible" and not kept_rows(rules, furthest.values[None])[0, row]
                ):
                    yield row


def _spelled(rules: Linear) -> Iterator[tuple[Any, ...]]:
    matrix = rules.matrix
    for row, sides in enumerate(zip(rules.row_lower.tolist(), rules.row_upper.tolist(), strict=True)):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        yield sides, tuple(matrix.indices[entries].tolist()), tuple(matrix.data[entries].tolist())
