"""A two-stage MIP, played round after round.

The decisions are fixed before the round is seen. All other variables are then chosen as well as they can be, and the
payoff is the model's objective, negated if it is a cost. Two actions differ in some binary digit of some decision,
and a round can pay for one digit alone, so those digits are the translation matrix. A decision that is continuous or
unbounded has no digits. Its choice is its value, and the matrix holds its distance from a start.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.arithmetic import exact
from gftpl_mip.arithmetic.arrays import Bools, Floats
from gftpl_mip.errors import InputError, UnplayableError, UnsupportedError
from gftpl_mip.game.grid import Choice, GridProblem, box_size, choice_at
from gftpl_mip.game.names import listing
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.problems.model.bonus import Bits, Bonus, Bonuses
from gftpl_mip.problems.model.decisions import Values
from gftpl_mip.problems.model.pieces import worths
from gftpl_mip.problems.model.recourse import Recourse, settle
from gftpl_mip.problems.model.rounds import Round, Rounds, rounds_of
from gftpl_mip.problems.model.solving import good_point
from gftpl_mip.problems.model.written import Written
from gftpl_mip.processes.deadline import Deadline

Plan: TypeAlias = dict[str, Any]
"""A value for each decision: an int, or a float if it is continuous."""
Build: TypeAlias = Callable[[Any], Any] | Mapping[str, Any]

_PENALTY, _HUGE = 1e6, 1e7  # times the smallest stake


class ModelRules(GridProblem[Plan, Any]):
    headings = ("decision", "value")

    def __init__(self, build: Build, decisions: Sequence[str], example: Any = None) -> None:
        names = _checked_names(decisions)
        if not (callable(build) or isinstance(build, Mapping)):
            raise InputError(f"build is a {type(build).__name__}. Give a function that returns a round's model.")
        self._build, self.example, self.holds_code = build, copy.deepcopy(example), callable(build)
        self._adopt(rounds_of(build, names, example))

    def _adopt(self, rounds: Rounds) -> None:
        self._rounds = rounds
        self.decisions, self.minimises = rounds.decisions, rounds.minimises
        self.bits = Bits(self.decisions)
        self.shape = self.decisions.shape
        self.standing = rounds.standing
        self.payoff_range = self._spread(self.example_gains, filter(None, [rounds.later])) or 1.0

    def _arguments(self) -> dict[str, Any]:
        sense = {"decisions": list(self.names), "sense": "min" if self.minimises else "max"}
        if callable(self._build):
            return {"build": self._build, **sense, "example": self.example}
        return sense | {"variables": len(self._build["columns"]), "constraints": len(self._build["rows"])}

    def payoff(self, action: Plan, observation: Any) -> float:
        decided = self.decisions.values_of(action)
        if isinstance(observation, Bonus):
            return observation.pays(action)
        own = self.round_of(observation)
        later = []
        for worth in worths(own.pieces, decided):
            if worth.value == -math.inf:
                raise self.unplayable(f"The round {shown(observation)}", decided, -math.inf)
            later.append(worth.value)
        if math.inf in later:
            raise self.unplayable(f"The round {shown(observation)}", decided, math.inf)
        return exact.dot([*own.gains, own.constant, own.apart, *later], [*decided, *[1] * (2 + len(later))])

    def round_of(self, observation: Any, number: int | None = None) -> Round:
        try:
            return self._rounds.read(observation)
        except InputError as error:
            place = "The round" if number is None else f"Round {number:,},"
            raise InputError(f"{place} {shown(observation)}: {error}") from error.__cause__

    def written_for(self, observation: Any) -> Written:
        return self._rounds.written(observation)

    def unplayable(self, place: str, decided: Values, value: float) -> InputError:
        """For a round whose recourse is worth -inf or inf."""
        action = shown(self.decisions.plan(decided), 120)
        if value > 0:
            return UnplayableError(
                f"{place} is unbounded for the action {action}. Add the missing bound or constraint."
            )
        return UnplayableError(
            f"{place} is infeasible for the action {action}. "
            "Add a variable that makes up the shortfall at a cost, or a rule that forbids such actions."
        )

    def perturbation(self) -> Perturbation[Plan, Any]:
        """Recourse may be infeasible for some actions, so a learner then starts from one that the example allows."""
        if self._rounds.example.pieces or not self.decisions.are_listed:
            return Bonuses(self.decisions, self.bits, self._default_choice, signed=False)
        return Bonuses(self.decisions, self.bits, np.zeros(len(self.shape), dtype=np.int64), signed=True)

    def allowed(self, choices: Values) -> Bools:
        values = choices + self.decisions.origin
        allowed = self.decisions.allowed(values)
        for piece in self.standing:
            settle((piece.recourse, decided) for decided in piece.own(values[allowed]))
            allowed[allowed] = [piece.recourse.worth(one).value > -math.inf for one in piece.own(values[allowed])]
        return allowed

    def actions(self) -> Iterator[Plan]:
        """By number, since `itertools.product` would first list a decision's every value."""
        self.require_listed()
        choices = (choice_at(self.box, number) for number in range(box_size(self.box)))
        return (self.decode(choice) for choice in choices if self.allowed(np.array([choice]))[0])

    def require_listed(self) -> None:
        for axis in np.flatnonzero(~self.decisions.listed).tolist():
            kind = "unbounded" if self.decisions.rules.integer[axis] else "continuous"
            raise UnsupportedError(
                f"The decision {self.names[axis]!r} is {kind}, so the actions cannot be listed. "
                "Use the default oracle and learner, or make it a bounded integer."
            )

    def check_action(self, action: Any) -> Plan:
        choice = self.encode(action)
        if not self.allowed(np.array([choice]))[0]:
            raise InputError(f"The action {shown(action, 120)} leaves the other variables no values. Choose another.")
        return self.decode(choice)

    def decode(self, choice: Sequence[float]) -> Plan:
        return self.decisions.plan(self.decisions.origin + choice)

    def encode(self, action: Plan) -> Choice:
        return tuple((self.decisions.values_of(action) - self.decisions.origin).tolist())

    def default_action(self) -> Plan:
        return self.decode(self._default_choice.tolist())

    @cached_property
    def _default_choice(self) -> Values:
        """A good action for the example, or any allowed one if the example has none."""
        rules, example = self.decisions.rules, self._rounds.example
        models = [replace(rules, objective=example.gains), rules]
        if self._rounds.later:
            later = self._rounds.later.linear
            objective = np.append(example.gains, later.objective[len(self.shape) :])
            models = [replace(later, objective=objective).with_rows_of(rules), *models * (not self.standing)]
        with Deadline().enforced():  # there is no answer at all without it, so it is not abandoned
            for point in map(good_point, models):
                values = None if point is None else self.decisions.nearest(point[: len(self.shape)])
                if values is not None and self.decisions.allowed(values[None])[0]:
                    return np.asarray(values - self.decisions.origin)
        raise InputError("The model is infeasible: no action obeys its constraints. Loosen them, or check the data.")

    def check_observation(self, observation: Any) -> Any:
        self.round_of(observation)
        return copy.deepcopy(observation)

    def range_in(self, observation: Any) -> float:
        own = self.round_of(observation)
        return self._spread(own.gains, (piece.recourse for piece in own.pieces))

    def cancelling(self, observation: Any) -> float:
        """The most that the round pays. No more can cancel, since each round's payoff is rounded only once."""
        own, ends = self.round_of(observation), self.decisions.ends
        later = own.apart + sum(piece.recourse.most for piece in own.pieces)
        return max(0.0, float(own.constant + (own.gains * ends).max(axis=0).sum() + later))

    @property
    def example_gains(self) -> Floats:
        return self._rounds.example.gains

    def _spread(self, gains: Floats, recourses: Iterable[Recourse]) -> float:
        return float(self._stakes(gains).sum() + sum(one.stakes.sum() for one in recourses))

    def _stakes(self, gains: Floats) -> Floats:
        return np.asarray(np.abs(gains) * np.diff(self.decisions.ends, axis=0)[0])

    @property
    def money_unit(self) -> float:
        """What one decision is worth in the example, or else its share of the recourse. Penalties are left out."""
        later = self._rounds.later
        for stakes in (self._stakes(self.example_gains), later.stakes if later else np.zeros(0)):
            if stakes.any():
                return float(stakes[stakes <= _PENALTY * stakes[stakes > 0].min()].sum()) / len(self.shape)
        return 1 / len(self.shape)

    @cached_property
    def huge_amount(self) -> float:
        """Beside an amount of this size, rounding begins to tell on the example's smallest stake."""
        later = self._rounds.later
        stakes = np.append(self._stakes(self.example_gains), later.stakes if later else [])
        return _HUGE * float(min(stakes[stakes > 0], default=1.0))

    @property
    def names(self) -> tuple[str, ...]:
        return self.decisions.names


def _checked_names(decisions: Any) -> list[str]:
    names = [] if isinstance(decisions, str) else list(decisions)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"The decisions are {shown(decisions)}. Give a list of variables' names, such as ['open_0'].")
    if len(set(names)) < len(names):
        twice = sorted({name for name in names if names.count(name) > 1})
        raise InputError(f"The decision {listing(twice)} is named twice. Name it once.")
    return [str(name) for name in names]


def shown(value: object, most: int = 60) -> str:
    """On one short line, for a message."""
    text = " ".join(repr(value).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"
