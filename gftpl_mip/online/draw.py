"""The paper's random vector α."""

from collections import defaultdict
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.perturbation import Perturbation


class Draw:
    """Each draw has a random stream of its own, so a saved learner needs only the seed and a count."""

    def __init__(self, seed: int, signed: bool | None) -> None:
        """With `signed` None, the weights are centred on 0 wherever the matrix allows it."""
        self._seed, self._signed, self._count = seed, signed, 0
        self.weights: Floats = np.zeros(0)
        self.fits = False
        """Whether the weights were drawn for the present matrix."""
        self._width = 0.0
        self._owners: list[str] | None = None

    def adopt(self, matrix: Perturbation[Any, Any]) -> None:
        if self._signed and not matrix.signed:
            raise UnsupportedError("This problem cannot implement negative weights. Leave out --signed.")
        self._matrix, self.fits = matrix, False

    def afresh(self, width: float) -> None:
        self._take(self._random(width), width)

    def fit(self, width: float) -> bool:
        """Draw what is missing for this width and the present matrix, and return whether anything was."""
        if self.fits and width == self._width:
            return False
        weights = self._random(width)
        if width == self._width and self._owners is not None:  # names that had weights keep them
            kept: dict[str, list[float]] = defaultdict(list)
            for owner, weight in zip(self._owners[::-1], self.weights[::-1].tolist(), strict=True):
                kept[owner].append(weight)
            fresh = zip(self._matrix.owners or (), weights.tolist(), strict=True)
            weights = np.array([kept[owner].pop() if kept[owner] else weight for owner, weight in fresh])
        self._take(weights, width)
        return True

    def _random(self, width: float) -> Floats:
        stream, self._count = np.random.default_rng([self._seed, self._count]), self._count + 1
        centred = self._matrix.signed if self._signed is None else self._signed
        return width * (stream.random(self._matrix.columns) - 0.5 * centred)

    def _take(self, weights: Floats, width: float) -> None:
        self.weights, self._width, self._owners, self.fits = weights, width, self._matrix.owners, True

    def memory(self) -> dict[str, Any]:
        drawn = {"count": self._count, "width": self._width, "weights": self.weights.tolist(), "fits": self.fits}
        return drawn | {"owners": None if self.fits else self._owners}

    def recall(self, memory: dict[str, Any]) -> None:
        self._count, self._width, self._owners = memory["count"], memory["width"], memory["owners"]
        self.weights = np.array(memory["weights"], dtype=float)
        if memory["fits"] and len(self.weights) == self._matrix.columns:
            self._take(self.weights, self._width)
