"""What defines a game. Whatever else a problem can do is an `ability`, declared beside the code that needs it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, ClassVar, Concatenate, Generic, ParamSpec, TypeAlias, TypeVar, cast

from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.history import History, Observation, require_history
from gftpl_mip.game.perturbation import Action, Perturbation
from gftpl_mip.printing.cards import Printable, arguments_of
from gftpl_mip.printing.log_forms import RECORDS, LogForm

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
PROBLEMS = "gftpl_mip.problems"
_ABILITIES: dict[str, Callable[..., Any]] = {}


class Problem(Printable, ABC, Generic[Action, Observation]):
    """A game in which the learner picks an action, sees an observation and is paid.

    A problem of your own needs `payoff` and `perturbation`; the rest has defaults. Problems never change
    once made. The built-in ones use plain JSON values for actions and observations.
    """

    kind: ClassVar[str] = ""
    """The name under which a built-in problem is saved."""
    headings: tuple[str, str] = ("name", "choice")
    """What a name and its entry in an action are called."""
    fitted_baselines: tuple[str, ...] = ()
    """The labels of those baselines that are chosen with hindsight."""
    payoff_range: float = 1.0
    """The paper's R: the most by which two actions' payoffs differ in one round. It tunes, and proves nothing."""
    minimises = False
    """Payoffs are costs negated, and printed words speak of cost."""
    holds_code = False
    """It is made of the user's functions, which `settings` leaves out."""
    solved_by_leaves = False
    """Its actions are made of another problem's, and an oracle is asked about that one."""
    log_form: LogForm = RECORDS
    """How its rounds are laid out as the rows of a table."""

    @abstractmethod
    def payoff(self, action: Action, observation: Observation) -> float:
        """What `action` earns in one round. This is the definition of the problem."""

    @abstractmethod
    def perturbation(self) -> Perturbation[Action, Observation]:
        """The datasets from which the learner makes its synthetic history."""

    def value(self, action: Action, history: History[Observation]) -> float:
        """The weighted sum of payoffs over a history."""
        require_history(history)
        return self._value(action, history)

    def _value(self, action: Action, history: History[Observation]) -> float:
        """For a problem that can score a whole history faster."""
        return math.fsum(weight * self.payoff(action, observation) for weight, observation in history)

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
        require_history(history)
        return self._upper_bound(history)

    def _upper_bound(self, history: History[Observation]) -> float:
        return math.inf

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

    def _arguments(self) -> dict[str, Any]:
        return getattr(self, "settings", dict)() or arguments_of(self)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """An ability can also be called as a method."""
            return partial(_ABILITIES[name], self) if name in _ABILITIES else object.__getattribute__(self, name)


AnyProblem: TypeAlias = Problem[Any, Any]


def ability(
    default: Callable[Concatenate[AnyProblem, _Arguments], _Result],
) -> Callable[Concatenate[AnyProblem, _Arguments], _Result]:
    """Declares a function of a problem. A problem that can do better than `default` has a method of the same name."""
    name = default.__name__
    _ABILITIES[name] = default
    lacking: set[type] = set()  # a learner calls several in each round, and a look-up that fails is slow

    @wraps(default)
    def call(problem: AnyProblem, /, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        kind = type(problem)
        own: Callable[..., _Result] | None = default if kind in lacking else getattr(kind, name, None)
        if own is None and Problem in kind.__mro__:
            lacking.add(kind)
        elif own is None and hasattr(problem, name):  # it passes calls on
            return cast(_Result, getattr(problem, name)(*arguments, **named))
        return (own or default)(problem, *arguments, **named)

    return call


def short_cut(
    default: Callable[Concatenate[AnyProblem, _Arguments], _Result],
) -> Callable[Concatenate[AnyProblem, _Arguments], _Result]:
    """An `ability` that only saves time. A subclass from elsewhere may have other rules, so it gets the default."""
    own = ability(default)

    @wraps(default)
    def call(problem: AnyProblem, /, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        return (own if type(problem).__module__.startswith(PROBLEMS) else default)(problem, *arguments, **named)

    return call
