"""The paper's random vector α."""

from array import array
from bisect import bisect_right
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.names import natural_key
from gftpl_mip.game.perturbation import Perturbation


class Draw:
    """Each draw has a random stream of its own, so a saved learner needs only the seed and a count."""

    def __init__(self, seed: int, signed: bool | None) -> None:
        """With `signed` None, the weights are centred on 0 wherever the matrix allows it."""
        self._seed, self._signed, self._count = seed, signed, 0
        self._weights = array("d")
        self.fits = False
        """Whether the weights were drawn for the present matrix."""
        self._width = 0.0
        self._owners: list[str] | None = None

    @property
    def weights(self) -> Floats:
        return np.array(self._weights)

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
            for owner, weight in zip(self._owners[::-1], self._weights[::-1], strict=True):
                kept[owner].append(weight)
            fresh = zip(self._matrix.owners or (), weights.tolist(), strict=True)
            weights = np.array([kept[owner].pop() if kept[owner] else weight for owner, weight in fresh])
        self._take(weights, width)
        return True

    def lacks_only_newcomers(self, width: float) -> bool:
        return not self.fits and width == self._width and self._owners is not None

    def admit(self, added: Perturbation[Any, Any]) -> Floats:
        """What `fit` does, for a matrix that has only grown by these columns, name by name. Return their weights."""
        assert self._owners is not None
        stream, passed, drawn = self._next_stream(), 0, array("d")
        for owner, count in Counter(added.owners).items():
            place = bisect_right(self._owners, natural_key(owner), key=natural_key)
            stream.advance(place - passed)  # over the numbers that the other columns would have got
            own = array("d", self._weights_from(stream, count, self._width).tobytes())
            self._owners[place:place], self._weights[place:place] = [owner] * count, own
            drawn += own
            passed = place + count
        self.fits = True
        return np.array(drawn)

    def _random(self, width: float) -> Floats:
        return self._weights_from(self._next_stream(), self._matrix.columns, width)

    def _next_stream(self) -> np.random.PCG64:
        self._count += 1
        return np.random.PCG64([self._seed, self._count - 1])

    def _weights_from(self, stream: np.random.PCG64, count: int, width: float) -> Floats:
        centred = self._matrix.signed if self._signed is None else self._signed
        return width * (np.random.Generator(stream).random(count) - 0.5 * centred)

    def _take(self, weights: Floats, width: float) -> None:
        self._weights, self._width, self.fits = array("d", weights.tobytes()), width, True
        self._owners = None if self._matrix.owners is None else list(self._matrix.owners)

    def memory(self) -> dict[str, Any]:
        drawn = {"count": self._count, "width": self._width, "weights": self._weights.tolist(), "fits": self.fits}
        return drawn | {"owners": None if self.fits else self._owners}

    def recall(self, memory: dict[str, Any]) -> None:
        self._count, self._width, self._owners = memory["count"], memory["width"], memory["owners"]
        self._weights = array("d", memory["weights"])
        if memory["fits"] and len(self._weights) == self._matrix.columns:
            self._take(self.weights, self._width)
