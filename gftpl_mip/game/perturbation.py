"""Translation matrices, known through the datasets that implement them (section 2.2 of the paper)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import InputError, UnsupportedError
from gftpl_mip.game.history import History, Observation

Action = TypeVar("Action")


class Perturbation(ABC, Generic[Action, Observation]):
    """A matrix with one row for each action and entries in [0, 1], never written out."""

    columns: int
    """The paper's N."""
    separation: float = 1.0
    """The paper's δ: unequal entries of a column differ by at least this."""
    admissible: bool = True
    """False if a column's entries come arbitrarily close, so that the paper's argument does not apply."""
    signed: bool = False
    """Whether negative weights can be implemented too."""
    stands_for: int = 1
    """In a sample of a matrix: how many columns the self-tuning scale is to count for each."""
    owners: list[str] | None = None
    """Each column's name, if a column speaks of one name alone and a name matters only in the rounds that hold it."""

    @abstractmethod
    def synthetic_history(self, weights: Floats) -> History[Observation]:
        """A history on which every action earns `weights @ row(action)`, plus one constant."""

    @abstractmethod
    def row(self, action: Action) -> Floats:
        """The action's row of the matrix."""

    def lead(self, weights: Floats, action: Action) -> float:
        """The most by which these weights favour the action over another."""
        return float(weights @ self.row(action) - np.minimum(weights, 0.0).sum())


class Datasets(Perturbation[Action, Observation]):
    """A translation matrix given as one weighted dataset for each column. Return it from `Problem.perturbation`.

    Args:
        datasets: for each column, a history on which actions' values differ just as their entries in that column do.
        row: gives an action's row. `check_problem` and `ExplicitFTPL` need it, and it tightens the certificate.
        separation: the paper's δ: unequal entries of a column differ by at least this.
        negative: datasets that implement each column with its sign flipped, so that weights can be centred on 0.
    """

    def __init__(
        self,
        datasets: Sequence[History[Observation]],
        *,
        row: Callable[[Action], Sequence[float] | Floats] | None = None,
        separation: float = 1.0,
        negative: Sequence[History[Observation]] | None = None,
    ) -> None:
        if negative is not None and len(negative) != len(datasets):
            raise InputError(f"{len(negative)} negative datasets for {len(datasets)} columns. Give one each.")
        if not 0 < separation <= 1:
            raise InputError(f"The separation is {separation}. Give a number above 0 and at most 1.")
        self.columns, self.separation, self.signed = len(datasets), separation, negative is not None
        self._datasets, self._negative, self._row = datasets, negative, row

    def synthetic_history(self, weights: Floats) -> History[Observation]:
        observations, scaled = [], []
        for column, factor in enumerate(weights.tolist()):
            datasets = self._datasets if factor >= 0 else self._negative
            if datasets is None:
                raise UnsupportedError("Negative weights need negative datasets. Pass `negative=`.")
            for weight, observation in datasets[column] if factor else ():
                observations.append(observation)
                scaled.append(abs(factor) * weight)
        return History(observations, scaled)

    def row(self, action: Action) -> Floats:
        if self._row is None:
            raise UnsupportedError("These datasets do not state their matrix. Pass `row=` to Datasets.")
        return np.asarray(self._row(action), dtype=float)

    def lead(self, weights: Floats, action: Action) -> float:
        return float(np.abs(weights).sum()) if self._row is None else super().lead(weights, action)
