"""The rules of a model, scored on whole histories and many actions at once."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self

import cloudpickle
import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.errors import InputError
from gftpl_mip.game.grid import Box, Choice, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.running import RunningSum
from gftpl_mip.limits import MAX_TABLE, require_at_most
from gftpl_mip.problems.model import joined
from gftpl_mip.problems.model.bonus import Bonus
from gftpl_mip.problems.model.by_round import payoffs_by_round
from gftpl_mip.problems.model.curves import Curves, GroupTables
from gftpl_mip.problems.model.decisions import Values
from gftpl_mip.problems.model.parts import Dealer, PartRounds, standing_links
from gftpl_mip.problems.model.pieces import Axes, Piece, groups_of, worths
from gftpl_mip.problems.model.recourse import list_all
from gftpl_mip.problems.model.relaxed import Relaxed, relax
from gftpl_mip.problems.model.rounds import Rounds
from gftpl_mip.problems.model.rules import ModelRules, Plan, shown
from gftpl_mip.problems.model.saving import as_json, fingerprint
from gftpl_mip.problems.model.tables import Tables
from gftpl_mip.problems.model.totals import Adder, Totals

_MOST_RUNGS, _MOST_LISTED = 2_000, 100_000
_SECONDS_A_SOLVE = 0.01
_LISTED_PER_SOLVE = 20  # so many values of a small recourse are listed sooner than one is solved apart


class ModelProblem(ModelRules):
    """Your own MIP as an online problem. An action is `{name: value}`, and a cost counts as a negative payoff.

    Args:
        build: a function from an observation to that round's linear model, in PuLP, Pyomo, gurobipy, highspy or
            OR-Tools.
        decisions: the variables that are fixed before a round is seen. The others are chosen after. "x" stands for
            every x[…].
        example: any observation. It shows the rules on the decisions, and the scale of the payoffs.

    >>> import pulp
    >>> def build(demand):
    ...     model = pulp.LpProblem("bakery", pulp.LpMaximize)
    ...     baked, sold = model.add_variable("baked", 0, 9, "Integer"), model.add_variable("sold", 0, demand)
    ...     model += 3 * sold - baked
    ...     model += sold <= baked
    ...     return model
    >>> ModelProblem(build, decisions=["baked"], example=5).payoff({"baked": 6}, 4)
    6.0
    """

    kind = "model"
    totals_cancel = True
    most_boxed_axes = _MOST_RUNGS
    loader: Callable[[], ModelProblem] | None = None
    """Makes it again in another process, where its `build` could not be found by name."""
    _within: tuple[ModelProblem, Axes] | None = None
    """For an independent part: the whole model, and the positions of its own decisions there."""

    def _adopt(self, rounds: Rounds) -> None:
        super()._adopt(rounds)
        self._parts: dict[Axes, ModelProblem] = {}
        whole = self._within[0] if self._within and not self._within[0].standing else self
        self._expects_recourse = bool(whole._rounds.example.pieces)  # a part's may be missing there by chance
        self.laddered = not self._expects_recourse and sum(self.shape) - len(self.shape) <= _MOST_RUNGS
        self._adder, self._dealer = Adder(self), Dealer(rounds)
        self.tables, self.group_tables = Tables(self.decisions, self.bits), GroupTables(self.decisions, self.bits)
        self.running_curves = RunningSum(self._curves)
        """For an oracle that is asked about one growing history."""

    def totals(self, history: History[Any]) -> Totals:
        return history.memo(self, lambda: self._adder.totals(history))

    def split(self, history: History[Any]) -> list[tuple[ModelProblem, History[Any]]]:
        """The parts that no rule and no recourse joins. A huge gain stays with the constant, which may cancel it."""
        if self._within or type(self) is not ModelProblem or len(self._standing_links) == 1:
            return [(self, history)]
        totals = self.totals(history)
        groups = groups_of(len(self.shape), self._standing_links | totals.links | {(0, *totals.huge)})
        if len(groups) == 1:
            return [(self, history)]
        return list(zip(map(self._part, groups), self._dealer.deal(history, groups), strict=True))

    @cached_property
    def _standing_links(self) -> frozenset[Axes]:
        return standing_links(self._rounds, self.shape)

    def _part(self, axes: Axes) -> ModelProblem:
        if axes not in self._parts:
            part = self._parts[axes] = ModelProblem.__new__(ModelProblem)
            part._build, part.example, part.holds_code = self._build, self.example, self.holds_code
            part._within, part.huge_amount = (self, axes), self.huge_amount
            part._adopt(PartRounds(self._rounds, axes))
        return self._parts[axes]

    def completed(self, action: Plan) -> Plan:
        """In the order of the decisions, whichever part was solved first."""
        return {name: action[name] for name in self.names if name in action} | action

    def default_action(self) -> Plan:
        plan = self._within[0].default_action() if self._within else super().default_action()
        return {name: plan[name] for name in self.names}

    def _value(self, action: Plan, history: History[Any]) -> float:
        """It is -inf if some round is infeasible for the action, so that no oracle chooses it."""
        return self.worth(np.array(self.encode(action)), history)[0]

    def value_as_played(self, action: Plan, history: History[Any]) -> float:
        decided, pieces = self.decisions.values_of(action), self.totals(history).pieces
        for piece, worth in zip(pieces, worths(pieces, decided), strict=True):
            if worth.value == -math.inf:
                raise self.unplayable(self.place_of(piece, history), decided, -math.inf)
        return self.value(action, history)

    def score(self, choices: Values, history: History[Any]) -> Floats:
        """Where a recourse's value is not proven, its bound is counted. So no table hides a better action."""
        totals = self.totals(history)
        if not (totals.pieces or totals.pulls):
            return self.linear_score(choices, totals)
        list_all(one for one, _ in totals.pieces if math.prod(one.shape) <= _LISTED_PER_SOLVE * len(choices))
        return np.array([self.worth(choice, history)[1] for choice in choices], dtype=float)

    def linear_score(self, choices: Values, totals: Totals) -> Floats:
        """All but the recourse and the pulls, which only cost."""
        return totals.earned(self._factors(choices))

    def leads(self, choices: Ints, history: History[Any]) -> Floats | None:
        totals, factors = self.totals(history), self._factors(choices)
        return None if totals.pieces else totals.earned(factors - factors[0])

    def _factors(self, choices: Values) -> Values:
        ones = np.ones((*choices.shape[:-1], 1), dtype=np.int64)
        return np.concatenate([ones, choices + self.decisions.origin, self.bits.of(choices)], axis=-1)

    def worth(self, choice: Values, history: History[Any]) -> tuple[float, float]:
        """What the choice is known to earn, and the most that it may. Both are right but for their own rounding."""
        totals, decided, factors = self.totals(history), choice + self.decisions.origin, self._factors(choice)
        plan = self.decisions.plan(decided) if totals.pulls else {}
        later, doubt = [weight * pull.pays(plan) for pull, weight in totals.pulls.items()], 0.0
        pieces, unbounded = totals.pieces, []
        for (piece, weight), (value, bound, _) in zip(pieces.items(), worths(pieces, decided), strict=True):
            if value == -math.inf:
                return value, value
            if value == math.inf:
                unbounded.append(piece)
            later.append(weight * value)
            doubt += weight * (bound - value)
        if unbounded:
            raise self.unplayable(self.place_of(unbounded[0], history), decided, math.inf)
        total = math.fsum([*(factors @ terms for terms in totals.parts), *later])
        cancelled = max(0.0, sum(map(abs, later)) - 2 * abs(total))
        return total, total + doubt + 2 * EPSILON * cancelled

    def payoffs_by_round(self, actions: Sequence[Plan], history: History[Any]) -> Floats:
        return payoffs_by_round(self, actions, history)

    def listed_actions(self, history: History[Any]) -> list[Plan] | None:
        """Only if no action takes a solve of its own in each round, or there are very few."""
        size, pieces = rough_size(self.box), self.totals(history).pieces
        is_quick = all(recourse.listing_size < math.inf for recourse, _ in pieces) and size <= _MOST_LISTED / 5
        return list(self.actions()) if is_quick or size <= _LISTED_PER_SOLVE else None

    def rules_out(self, history: History[Any]) -> bool:
        return not all(recourse.listing and recourse.is_finite for recourse, _ in self.totals(history).pieces)

    def scores_exactly(self, history: History[Any]) -> bool:
        return not any(recourse.in_doubt for recourse, _ in self.totals(history).pieces)

    def place_of(self, piece: Piece, history: History[Any]) -> str:
        """The first round that has this piece, for a message."""
        rounds = ((at, part.source[at]) for part in history.parts for at in range(part.start, part.stop))
        real = ((at, one) for at, one in rounds if not isinstance(one, Bonus))
        at, first = next((at, one) for at, one in real if piece in self.round_of(one).pieces)
        number, observation = (first.of.number, first.of.observation) if self._within else (at + 1, first)
        return f"Round {number:,}, {shown(observation)},"

    def tabulate(self, box: Box, history: History[Any]) -> Floats:
        require_at_most(rough_size(box), MAX_TABLE, "actions are too many to list", "Use --oracle mip or lns.")
        totals = self.totals(history)
        if totals.pieces or self.standing:
            table = super().tabulate(box, history)
        else:
            table = np.where(self.tables.allowed(box), self.tables.earnings(box, totals), -np.inf)
        if box == self.box and table.max() == -np.inf:
            raise self.infeasibility(history)
        return table

    def tabulation_seconds(self, box: Box, history: History[Any], rounds: int) -> float:
        pieces = len(self.totals(history).pieces)
        if self._expects_recourse or pieces:
            unseen = 0 if self.standing else max(0, rounds - len(history))
            return rough_size(box) * max(1, pieces + unseen) * _SECONDS_A_SOLVE
        return rough_size(box) * (3 + len(self.decisions.rule_names) + min(rounds, 1000) / 5) * 1e-8

    def listed_groups(self, history: History[Any]) -> tuple[Axes, ...] | None:
        """The groups of decisions that its recourse links, if there is any, and `group_tables` can take them."""
        totals = self.totals(history)
        if totals.huge or not (totals.pieces or (self._expects_recourse and not self.standing)):
            return None
        groups = groups_of(len(self.shape), totals.links)
        return groups if sum(math.prod(self.shape[axis] for axis in axes) for axes in groups) <= _MOST_LISTED else None

    def _curves(self, history: History[Any]) -> Curves:
        return Curves.of(self.totals(history).pieces)

    def feasible_action(self, history: History[Any]) -> Plan:
        """One that every round allows. Raises `InputError` if there is none."""
        if self.value(default := self.default_action(), history) > -math.inf:
            return default
        found = joined.feasible_point(self.decisions, list(self.totals(history).pieces))
        if found is None:
            raise self.infeasibility(history)
        return self.decisions.plan(found)

    def infeasibility(self, history: History[Any]) -> InputError:
        """Names the first round after which no action is left."""
        self.default_action()  # it raises if the rules alone leave none
        if self._within:  # another part may have come to an end in an earlier round
            whole, split = self._within[0], self._within[0]._dealer.latest
            if joined.feasible_point(whole.decisions, list(whole.totals(split).pieces)) is None:
                return whole.infeasibility(split)
        culprit = joined.first_to_leave_nothing(self.decisions, list(self.totals(history).pieces))
        return InputError(
            f"{self.place_of(culprit, history)} is infeasible for every action that the rounds before it allow. "
            "Add a variable that makes up the shortfall at a cost, or check the round."
        )

    def _upper_bound(self, history: History[Any]) -> float:
        """From the linear relaxation, with one cut standing for each piece of recourse. Listings may give it sooner."""
        totals = self.totals(history)
        is_cheap = len(history) == 1 or all(recourse.listing for recourse, _ in totals.pieces)
        groups = self.listed_groups(history) if is_cheap and not self.decisions.rule_names else None
        if groups and (curves := self._curves(history)).sums is not None:
            bound = math.fsum(self.group_tables.of(axes, totals, curves)[1].max() for axes in groups)
            if bound > -math.inf:
                return bound
        return self.relaxed(history).bound

    def relaxed(self, history: History[Any]) -> Relaxed:
        return history.memo((self, "relaxed"), lambda: relax(self.decisions, self.bits, self.totals(history)))

    def move_losses(self, choice: Choice, history: History[Any]) -> list[Floats]:
        """By reduced costs. Where rules bind, a decision can seldom move unless another does."""
        slopes = self.relaxed(history).reduced_gains
        return [slope * (at - np.arange(count)) for slope, at, count in zip(slopes, choice, self.shape, strict=True)]

    def baselines(self, history: History[Any]) -> dict[str, Plan]:
        if not (self._rounds.example.gains.any() or self._rounds.example.pieces):
            return {}  # with no objective, any plan is as good as another
        if not callable(self._build) and self._build.get("placeholders"):
            return {}
        label, plan = "the example's plan" if self.holds_code else "the file's own plan", self.default_action()
        return {label: plan} if self.value(plan, history) > -math.inf else {}

    def settings(self) -> dict[str, Any]:
        """Code is never among them. Its fingerprint is, and the example that it was taken on."""
        if not self.holds_code:
            return {"build": self._build, "decisions": list(self.names)}
        taken = fingerprint(self._rounds)
        return {"decisions": list(self.names), "example": as_json(self.example), "fingerprint": taken}

    def as_saved(self, settings: dict[str, Any]) -> Self:
        """The saved example is kept, since the scale and the draw were made for it."""
        own, resumed = self.settings(), self
        if self.holds_code and settings.get("example") not in (None, own["example"]):
            resumed = type(self)(self._build, self.names, settings["example"])
        if resumed.settings() != settings:
            part = "model" if own["decisions"] == settings["decisions"] else "list of decisions"
            raise InputError(f"The {part} is not the one that was saved. Give the earlier one, or start a new state.")
        return resumed

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the solves that it remembers. A lambda or a closure goes by value."""
        if self._within:
            return ModelProblem._part, self._within
        if self.loader:
            return self.loader, ()
        return _made_again, (type(self), cloudpickle.dumps((self._build, self.names, self.example)))


def _made_again(kind: type[ModelProblem], arguments: bytes) -> ModelProblem:
    return kind(*pickle.loads(arguments))
