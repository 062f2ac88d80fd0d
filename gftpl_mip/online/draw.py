"""The paper's random vector α, and the synthetic history that pays it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.history import History
from gftpl_mip.game.perturbation import Perturbation


class Draw:
    """Each draw has a random stream of its own, so a saved learner needs only the seed and a count."""

    def __init__(self, seed: int, signed: bool | None) -> None:
        """With `signed` None, the weights are centred on 0 wherever the matrix allows it."""
        self._seed, self._signed, self._count = seed, signed, 0
        self.matrix: Perturbation[Any, Any] | None = None
        self.weights: Floats = np.zeros(0)
        self.synthetic: History[Any] = History()
        self.fits = False
        """Whether the weights were drawn for the present matrix."""
        self._width = 0.0
        self._owners: list[str] | None = None

    def adopt(self, matrix: Perturbation[Any, Any] | None) -> None:
        if self._signed and matrix is not None and not matrix.signed:
            raise UnsupportedError("This problem cannot implement negative weights. Leave out --signed.")
        self.matrix, self.fits = matrix, False
        self._columns_of = Counter(matrix.owners or ()) if matrix else Counter[str]()

    def columns_of(self, names: Iterable[str]) -> int:
        """How many columns can affect the payoff of a round with these names."""
        if self.matrix is None or self.matrix.owners is None:
            return self.matrix.columns if self.matrix else 0
        return sum(self._columns_of[name] for name in names)

    def afresh(self, width: float) -> None:
        self._take(self._random(width), width)

    def fit(self, width: float) -> None:
        """Draw what is missing for this width and the present matrix. Names that had weights keep them."""
        if width != self._width or self._owners is None:
            if width != self._width or not self.fits:
                self.afresh(width)
        elif not self.fits:
            kept: dict[str, list[float]] = defaultdict(list)
            for owner, weight in zip(self._owners[::-1], self.weights[::-1].tolist(), strict=True):
                kept[owner].append(weight)
            fresh = zip(self._matrix_owners() or (), self._random(width).tolist(), strict=True)
            self._take(np.array([kept[owner].pop() if kept[owner] else weight for owner, weight in fresh]), width)

    def _random(self, width: float) -> Floats:
        stream, self._count = np.random.default_rng([self._seed, self._count]), self._count + 1
        if self.matrix is None:
            return np.zeros(0)
        centred = self.matrix.signed if self._signed is None else self._signed
        return width * (stream.random(self.matrix.columns) - 0.5 * centred)

    def _matrix_owners(self) -> list[str] | None:
        return self.matrix.owners if self.matrix else None

    def _take(self, weights: Floats, width: float) -> None:
        self.weights, self._width, self._owners, self.fits = weights, width, self._matrix_owners(), True
        self.synthetic = self.matrix.synthetic_history(weights) if self.matrix else History()

    def memory(self) -> dict[str, Any]:
        drawn = {"count": self._count, "width": self._width, "weights": self.weights.tolist(), "fits": self.fits}
        return drawn | {"owners": None if self.fits else self._owners}

    def recall(self, memory: dict[str, Any]) -> None:
        self._count, self._width, self._owners = memory["count"], memory["width"], memory["owners"]
        self.weights = np.array(memory["weights"], dtype=float)
        if memory["fits"] and len(self.weights) == (self.matrix.columns if self.matrix else 0):
            self._take(self.weights, self._width)
