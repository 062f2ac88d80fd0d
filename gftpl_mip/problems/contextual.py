"""Any problem, played through policies that see a context first (section 5)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import InputError
from gftpl_mip.game.booking import cancelling, payoff_as_played, range_in, rules_out
from gftpl_mip.game.history import Growing, History, Packed, Part
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.game.problem import AnyProblem, Problem
from gftpl_mip.printing.log_forms import with_contexts


class _Always(NamedTuple):
    """A policy that is none of the user's, and gives one response in every context."""

    response: Any


class Contextual(Problem[Any, Any]):
    """Actions are policies, and an observation is a pair (context, observation of `base`).

    Args:
        respond: `respond(policy, context)` is the action of `base` that the policy takes.
        contexts: a separator, that is, contexts on one of which any two different policies differ. If all the
            contexts that can come are known, pass those: this is the transductive setting.
        policies: every policy, for the oracles that list them.
    """

    def __init__(
        self,
        base: AnyProblem,
        respond: Callable[[Any, Any], Any],
        contexts: Iterable[Any],
        policies: Iterable[Any] | None = None,
    ) -> None:
        self.base, self.payoff_range, self.fitted_baselines = base, base.payoff_range, base.fitted_baselines
        self._respond, self._contexts = respond, list(contexts)
        self._policies = None if policies is None else list(policies)
        self.log_form = with_contexts(base.log_form)

    def respond(self, action: Any, context: Any) -> Any:
        return action.response if isinstance(action, _Always) else self._respond(action, context)

    def payoff(self, action: Any, observation: Any) -> float:
        context, inner = observation
        return self.base.payoff(self.respond(action, context), inner)

    def actions(self) -> Iterator[Any]:
        return super().actions() if self._policies is None else iter(self._policies)

    def check_observation(self, observation: Any) -> Any:
        if not isinstance(observation, list | tuple) or len(observation) != 2:
            raise InputError(f"The observation is {observation!r:.60}. Give a pair (context, observation).")
        return [observation[0], self.base.check_observation(observation[1])]

    def range_in(self, observation: Any) -> float:
        return range_in(self.base, observation[1])

    def cancelling(self, observation: Any) -> float:
        return cancelling(self.base, observation[1])

    def payoff_as_played(self, played: Any, observation: Any) -> float:
        """`played` is a policy, or else the response that `act(context)` gave."""
        context, inner = observation
        return payoff_as_played(self.base, self.respond(played, context) if self._is_policy(played) else played, inner)

    def rules_out(self, history: History[Any]) -> bool:
        return rules_out(self.base, self.without_contexts(history))

    def context_of(self, observation: Any) -> Any:
        return observation[0]

    def as_policy(self, action: Any) -> Any:
        return action if self._is_policy(action) else self._always(action)

    def _always(self, response: Any) -> Any:
        return _Always(self.base.check_action(response))

    def _is_policy(self, played: Any) -> bool:
        if self._policies is not None:
            return played in self._policies
        try:
            self.base.check_action(played)
        except InputError:
            return True
        return False

    def without_contexts(self, history: History[Any]) -> History[Any]:
        return history.memo("no contexts", lambda: History.of_parts(map(_without_contexts, history.parts)))

    def _upper_bound(self, history: History[Any]) -> float:
        return sum(self.base.upper_bound(History([inner], [weight])) for weight, (_, inner) in history)

    def perturbation(self) -> Perturbation[Any, Any]:
        return Extension(self, self._contexts)

    @property
    def money_unit(self) -> float:
        return self.base.money_unit


class InContext(Packed[Any]):
    """Rounds of the base problem, all in one context."""

    def __init__(self, context: Any, inner: Sequence[Any] | Packed[Any]) -> None:
        self.context, self.inner = context, inner
        self.memo: dict[str, Any] = {}

    def __len__(self) -> int:
        return len(self.inner)

    def __getitem__(self, at: int) -> Any:
        return [self.context, self.inner[at]]


def in_contexts(rounds: Iterable[tuple[Any, History[Any]]]) -> History[Any]:
    """Each of the base problem's histories in its context, with no round copied."""
    parts = (
        part._replace(source=InContext(context, part.source)) for context, history in rounds for part in history.parts
    )
    return History.of_parts(parts)


def _without_contexts(part: Part[Any]) -> Part[Any]:
    """A learner's log keeps its inner rounds as a log too, so that the base problem packs each only once."""
    if isinstance(part.source, InContext):
        return part._replace(source=part.source.inner)
    if not isinstance(part.source, Growing):
        inner = [one[1] for one in part.observations()]
        return Part(inner, part.weights[part.start : part.stop], 0, len(inner))
    kept: Growing[Any] = part.source.memo.setdefault("no contexts", Growing())
    kept.extend(one[1] for one in part.source[len(kept) : part.stop])
    return part._replace(source=kept)


class Extension(Perturbation[Any, Any]):
    """One copy of the base problem's matrix for each context."""

    def __init__(
        self, problem: Contextual, contexts: Sequence[Any], inner: Perturbation[Any, Any] | None = None
    ) -> None:
        self._problem, self._contexts, self._inner = problem, contexts, inner or problem.base.perturbation()
        self.columns = len(contexts) * self._inner.columns
        self.separation, self.signed = self._inner.separation, self._inner.signed
        self.admissible = self._inner.admissible

    def row(self, action: Any) -> Floats:
        return np.concatenate([self._inner.row(self._problem.respond(action, one)) for one in self._contexts])

    def lead(self, weights: Floats, action: Any) -> float:
        shares = zip(self._contexts, weights.reshape(len(self._contexts), self._inner.columns), strict=True)
        return sum(self._inner.lead(own, self._problem.respond(action, context)) for context, own in shares)

    def synthetic_history(self, weights: Floats) -> History[Any]:
        shares = zip(self._contexts, weights.reshape(len(self._contexts), self._inner.columns), strict=True)
        return in_contexts((context, self._inner.synthetic_history(own)) for context, own in shares)
