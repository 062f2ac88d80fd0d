"""OR-Tools' CP-SAT, with linear constraints and the Boolean ones that only count literals."""

from collections.abc import Sequence
from typing import Any

from gftpl_mip.problems.model.tools._plain import Plain, not_linear, plain

CLASSES = ("CpModel",)
_ENDLESS = 2**62  # CP-SAT writes a missing side as the largest integer
_COUNTS = {"at_most_one": (None, 1), "exactly_one": (1, 1)}


def read(model: Any) -> Plain:
    proto = model.proto
    if len(proto.assumptions):
        raise not_linear("assumptions")
    if proto.has_floating_point_objective():
        goal = proto.floating_point_objective
        minimises, scale = not goal.maximize, 1.0
    else:
        goal = proto.objective if proto.has_objective() else None
        scale = (goal and goal.scaling_factor) or 1.0  # a maximisation is kept negated, with a factor of -1
        minimises = scale > 0
    costs = [0.0] * len(proto.variables)
    for at, factor in zip(goal.vars, goal.coeffs, strict=True) if goal else ():
        costs[max(at, ~at)] += scale * factor * (1 if at >= 0 else -1)
    columns = [
        [one.name, *_interval(one.domain, one.name), cost, True]
        for one, cost in zip(proto.variables, costs, strict=True)
    ]
    return plain(minimises, scale * goal.offset if goal else 0.0, columns, map(_row, proto.constraints))


def _interval(domain: Sequence[int], name: str) -> list[int | None]:
    if len(domain) != 2:
        raise not_linear("a domain with holes, or a !=", name)
    return [side if abs(side) < _ENDLESS else None for side in domain]


def _row(constraint: Any) -> list[Any]:
    name, conditions = constraint.name, list(constraint.enforcement_literal)
    if constraint.has_bool_and():  # with each condition that fails standing in for all the literals
        literals = list(constraint.bool_and.literals)
        factors = [1] * len(literals) + [len(literals)] * len(conditions)
        return _counting(name, [*literals, *(~one for one in conditions)], factors, len(literals), None)
    if constraint.has_bool_or():
        literals = [*constraint.bool_or.literals, *(~one for one in conditions)]
        return _counting(name, literals, [1] * len(literals), 1, None)
    if conditions:
        raise not_linear("a constraint under only_enforce_if", name)
    if constraint.has_linear():
        terms = list(zip(constraint.linear.vars, constraint.linear.coeffs, strict=True))
        entries = [max(at, ~at) for at, _ in terms], [factor if at >= 0 else -factor for at, factor in terms]
        return [name, *_interval(constraint.linear.domain, name), *entries]
    kind = next((one[4:] for one in dir(constraint) if one.startswith("has_") and getattr(constraint, one)()), "none")
    if kind not in _COUNTS:
        raise not_linear(f"a constraint of the kind {kind}", name)
    literals = list(getattr(constraint, kind).literals)
    return _counting(name, literals, [1] * len(literals), *_COUNTS[kind])


def _counting(name: str, literals: list[int], factors: list[int], *sides: int | None) -> list[Any]:
    """The literal ~k is 1 less the variable k."""
    terms = list(zip(literals, factors, strict=True))
    negated = sum(factor for at, factor in terms if at < 0)
    entries = [max(at, ~at) for at in literals], [factor if at >= 0 else -factor for at, factor in terms]
    return [name, *(None if side is None else side - negated for side in sides), *entries]
