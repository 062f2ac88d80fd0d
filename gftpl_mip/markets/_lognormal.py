"""Values that differ by name and move together within a round."""

import numpy as np

from gftpl_mip.markets import some_of


class LogNormal:
    """Name i has exp(μᵢ + c + σᵢ·e), capped at 1, with c shared within a round. Drift moves each μᵢ."""

    def __init__(self, rng: np.random.Generator, names: list[str]) -> None:
        self.names, self._position = names, {name: at for at, name in enumerate(names)}
        self._start, self._spread = rng.uniform(-1.8, -1, len(names)), rng.uniform(0.3, 0.7, len(names))
        self._shift = rng.uniform(-1, 1, len(names))

    def draw(
        self, rng: np.random.Generator, drift: float | None, present: float = 0.7, boost: float = 0.0
    ) -> dict[str, float]:
        if drift is None:
            drawn = rng.random(len(self.names))
        else:
            centres = self._start + drift * self._shift + boost + rng.normal(0, 0.3)
            drawn = np.exp(centres + self._spread * rng.normal(size=len(self.names)))
        values = np.minimum(1.0, drawn).round(4).tolist()
        return {name: values[self._position[name]] for name in some_of(rng, self.names, present)}
