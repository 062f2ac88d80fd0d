"""Made-up markets, for the demo, `generate`, `bench` and `check_oracle`. One file a problem."""

import importlib
import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.limits import require_at_most
from gftpl_mip.online.adversaries import sequence
from gftpl_mip.plugins.discovery import module_names


class Market(ABC):
    """Made as `Market(rng, **options)`, with a default for every option."""

    problem: AnyProblem
    header: tuple[str, ...]
    """The file's columns; the first holds the round."""
    flags: str
    """The options with which the command line reads the file as `problem`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, drift: float | None) -> Any:
        """One round, never empty. `drift` runs from 0 to 1 over a drifting sequence; None asks for any values."""

    @abstractmethod
    def rows(self, observation: Any) -> Iterator[tuple[Any, ...]]:
        """A round's rows in the file, without the first column."""

    def model_lines(self) -> Iterator[str]:
        """The MPS file that goes with the log, if the problem needs one."""
        return iter(())

    @staticmethod
    @abstractmethod
    def tiny(rng: np.random.Generator, size: int, rounds: int) -> tuple[AnyProblem, list[Any]]:
        """A problem with `size` names and its rounds, small enough for brute force and full of ties."""


def market_type(problem: str) -> Any:
    if problem not in module_names(__name__):
        raise InputError(f"There is no problem named {problem!r}. Give one of: {', '.join(module_names(__name__))}.")
    return importlib.import_module(f"{__name__}.{problem}").MARKET


def made_up(
    problem: str, rounds: int, kind: str, seed: int, stay: float = 0.9, **options: Any
) -> tuple[Market, History[Any]]:
    rng = np.random.default_rng(whole_number(seed, "The seed (--seed)", 0))
    market: Market = market_type(problem)(rng, **options)
    drawn = sequence(kind, market.problem, market.draw, whole_number(rounds, "--rounds"), rng, stay)
    return market, History(drawn).in_form(market.problem.log_form)


def generate(
    problem: str = "reserves", rounds: int = 200, *, kind: str = "iid", seed: int = 0, **options: Any
) -> tuple[AnyProblem, History[Any]]:
    """What `gftpl generate` writes, as a problem and a history. The options are that command's.

    Args:
        problem: "reserves", "pricing", "levels", "allocation", "bidding" or "model".
        rounds: the length of the history.
        kind: how rounds follow one another: "iid", "markov", "drifting" or "adversarial".
        seed: the same seed gives the same log.
        options: those of `bidders`, `items`, `units`, `levels`, `features`, `grid` and `stay` that apply.

    >>> problem, history = generate("reserves", 50, bidders=3, grid=8)
    >>> problem.names, len(history)
    (('b1', 'b2', 'b3'), 50)
    """
    known = ["rounds", "kind", "seed", "stay", *list(inspect.signature(market_type(problem)).parameters)[1:]]
    if unknown := options.keys() - known:
        raise TypeError(f"generate({problem!r}) takes no keyword {min(unknown)!r}. Give any of: {', '.join(known)}.")
    market, history = made_up(problem, rounds, kind, seed, **options)
    return market.problem, history


def numbered(prefix: str, count: int, option: str) -> list[str]:
    require_at_most(whole_number(count, option), 10_000, "names to make up", f"Give a smaller {option}.")
    return [f"{prefix}{at}" for at in range(1, count + 1)]


def tiny_amount(rng: np.random.Generator) -> float:
    """Mostly tenths, which meet the prices and each other, and whose sums are not exact in binary."""
    return float(rng.choice([0.0, 0.1, 0.2, 0.2, 0.25, 0.3, 0.3, 0.4, 0.5, 0.7]))


def tiny_prices(rng: np.random.Generator) -> list[float]:
    return sorted(rng.choice([0.1, 0.2, 0.3, 0.4, 0.5], rng.integers(1, 5), replace=False).tolist())


def some_of(rng: np.random.Generator, names: list[str], chance: float) -> list[str]:
    """Each name with that chance, and at least one."""
    return [name for name, drawn in zip(names, rng.random(len(names)), strict=True) if drawn < chance] or [
        names[rng.integers(len(names))]
    ]
