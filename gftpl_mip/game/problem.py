"""What learners and oracles need to know about a problem."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import wraps
from typing import Any, ClassVar, Generic, Self, TypeAlias, cast

from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.caution import Caution
from gftpl_mip.game.ceiling import Ceiling
from gftpl_mip.game.history import History, Observation, require_history
from gftpl_mip.game.names import several
from gftpl_mip.game.perturbation import Action, Perturbation
from gftpl_mip.printing.cards import Printable, arguments_of
from gftpl_mip.printing.log_forms import RECORDS, LogForm

_HISTORY_AT = {
    "value": 1,
    "value_as_played": 1,
    "upper_bound": 0,
    "ceiling": 0,
    "caution": 0,
    "baselines": 0,
    "split": 0,
}
"""The methods that take a history, and its place among their arguments."""


def _explain_slips(kind: type) -> None:
    """Where one of the class's methods fails because it was given no `History`, make it say so."""

    def explaining(method: Callable[..., Any], at: int) -> Callable[..., Any]:
        @wraps(method)
        def call(self: object, *arguments: Any, **named: Any) -> Any:
            try:
                return method(self, *arguments, **named)
            except (AttributeError, TypeError, ValueError, LookupError):
                for given in arguments[at : at + 1] or [named[key] for key in named.keys() & {"history"}]:
                    require_history(given)
                raise

        return call

    for name in _HISTORY_AT.keys() & vars(kind).keys():
        setattr(kind, name, explaining(vars(kind)[name], _HISTORY_AT[name]))


class Problem(Printable, ABC, Generic[Action, Observation]):
    """A game in which the learner picks an action, sees an observation and is paid.

    A problem of your own needs `payoff` and `perturbation`; the rest has defaults. Problems never change
    once made. The built-in ones use plain JSON values for actions and observations.
    """

    kind: ClassVar[str] = ""
    """The name under which a built-in problem is saved."""
    headings: ClassVar[tuple[str, str]] = ("name", "choice")
    """What a name and its entry in an action are called."""
    fitted_baselines: tuple[str, ...] = ()
    """The labels of those baselines that are chosen with hindsight."""
    payoff_range: float = 1.0
    """The paper's R: the most by which two actions' payoffs differ in one round. It tunes, and proves nothing."""
    minimises = False
    """Payoffs are costs negated, and printed words speak of cost."""
    holds_code = False
    """It is made of the user's functions, which `settings` leaves out."""
    _log_form: LogForm = RECORDS

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__module__.startswith("gftpl_mip."):
            _explain_slips(cls)

    @abstractmethod
    def payoff(self, action: Action, observation: Observation) -> float:
        """What `action` earns in one round. This is the definition of the problem."""

    @abstractmethod
    def perturbation(self) -> Perturbation[Action, Observation]:
        """The datasets from which the learner makes its synthetic history."""

    def value(self, action: Action, history: History[Observation]) -> float:
        """The weighted sum of payoffs over a history."""
        return math.fsum(weight * self.payoff(action, observation) for weight, observation in history)

    def value_as_played(self, action: Action, history: History[Observation]) -> float:
        """`value` for an action that the user has chosen. Raises `InputError` if some round rules it out."""
        return self.value(action, history)

    def actions(self) -> Iterator[Action]:
        """Every allowed action, lazily."""
        raise UnsupportedError(f"{type(self).__name__} does not list its actions. Use an oracle that needs no list.")

    def check_action(self, action: object) -> Action:
        """`action` in its standard form. Raises `InputError` if it is not among the allowed actions."""
        return cast(Action, action)

    def check_observation(self, observation: object) -> Observation:
        """A private copy of `observation` in its standard form. Raises `InputError` if it is not valid."""
        return cast(Observation, observation)

    def default_action(self) -> Action:
        """A harmless action, such as the lowest prices."""
        return next(self.actions())

    def upper_bound(self, history: History[Observation]) -> float:
        """A cheap bound on every action's value. On a single observation it should be close to exact."""
        return math.inf

    def ceiling(
        self,
        history: History[Observation],
        *,
        passes: int = 30,
        target: float = -math.inf,
        start: Ceiling | None = None,
    ) -> Ceiling:
        """A proven bound from at most so many passes over the history, or fewer once it is down to `target`.

        `start` is an earlier ceiling on a like history, such as a shorter one. It only saves passes.
        """
        return Ceiling(self.upper_bound(history))

    def caution(self, history: History[Observation]) -> Caution | None:
        """What a cautious learner should make of these rounds. None if the problem has no simple action to favour."""
        return None

    def baselines(self, history: History[Observation]) -> dict[str, Action]:
        """Simple actions to show a result against, by label, fitted to `history`. They may be off the list."""
        return {}

    def split(self, history: History[Observation]) -> list[tuple[Self, History[Observation]]]:
        """Independent parts whose values add up. Their actions are dicts with no key in common."""
        return [(self, history)]

    def range_in(self, observation: Observation) -> float:
        """The most by which two actions' payoffs can differ on this round, if `payoff_range` cannot promise it."""
        return self.payoff_range

    def _cancelling(self, observation: Observation) -> float:
        """The size of the gains and costs that may cancel in this round's payoff. Rounding is relative to it."""
        return 0.0

    def payoff_as_played(self, played: Any, observation: Observation) -> float:
        """The payoff of an action that a user says he played. It is checked, and may lack the newest names."""
        if not self.names:
            return self.payoff(self.check_action(played), observation)
        action = self.completed(cast(Action, played)) if isinstance(played, dict) else played
        self.value(action, History())
        return self.payoff(action, observation)

    def respond(self, action: Action, context: Any) -> Any:
        """For a problem whose actions are policies: what the policy does in `context`."""
        raise UnsupportedError(f"{type(self).__name__} has no contexts. Call act() with no argument.")

    @property
    def money_unit(self) -> float:
        """A typical amount, for scaling. It must not depend on rounds after the first."""
        return self.payoff_range

    @property
    def names(self) -> tuple[str, ...]:
        """The bidders, groups or items that an action speaks of."""
        return ()

    def names_in(self, observation: Observation) -> Iterable[str]:
        """The names that an action must cover to be paid for `observation`."""
        return ()

    def names_of(self, action: Any) -> Iterable[str]:
        """The names that an action, not yet checked, speaks of."""
        return list(action)

    def with_names(self, names: Iterable[str]) -> Self:
        """The same problem for other names."""
        return self

    def opening_with(self, observation: Observation) -> Self:
        """The problem as it is known from its first round alone."""
        return self.with_names(self.names_in(observation))

    def _refined_for(self, observation: Observation) -> Self:
        """The problem with steps fine enough for this round, as a reader gave it."""
        return self

    def without(self, action: Action, names: Collection[str]) -> Action:
        """The action with no entries for these names."""
        if not several(names):
            return action
        return cast(Action, {name: one for name, one in cast(dict[str, Any], action).items() if name not in names})

    def completed(self, action: Action) -> Action:
        """An action made for fewer names, with harmless entries for the others."""
        return action

    def columns_of(self, action: Any) -> dict[str, dict[str, Any]]:
        """An action for a table: under each heading, an entry for every name."""
        return {self.headings[1]: action}

    def numbers_in(self, action: Any) -> Iterator[tuple[str, float]]:
        """Every number in an action, with a label. For a grid problem they come in the order of its last axes."""
        yield from action.items()

    def settings(self) -> dict[str, Any]:
        """JSON values such that `type(self)(**settings)` is this problem again."""
        return {}

    def _arguments(self) -> dict[str, Any]:
        return self.settings() or arguments_of(self)

    def as_saved(self, settings: dict[str, Any]) -> Self:
        """This problem, to go on from a state that holds these settings. Raises `InputError` if it cannot."""
        return self


_explain_slips(Problem)
AnyProblem: TypeAlias = Problem[Any, Any]
