"""What some reserves gain over others, as estimated from open auctions. Nothing that is proven rests on it."""

import math
from dataclasses import dataclass
from typing import Any

_CONFIDENCE, _ERRORS, LEAST_ROUNDS = 0.95, 2.05, 30  # Student's t, for 30 rounds or more


@dataclass
class Gain:
    """Sums over auctions on which both were scored, and to which the new reserves were not fitted."""

    rounds: int = 0
    base: float = 0.0
    gain: float = 0.0
    squares: float = 0.0

    def enter(self, new: float, old: float) -> None:
        self.rounds, self.base = self.rounds + 1, self.base + old
        self.gain, self.squares = self.gain + (new - old), self.squares + (new - old) ** 2

    def estimate(self) -> dict[str, Any] | None:
        """For each auction, in money. None while the auctions are too few."""
        if self.rounds < LEAST_ROUNDS:
            return None
        mean = self.gain / self.rounds
        margin = _ERRORS * math.sqrt(max(0.0, self.squares / self.rounds - mean**2) / (self.rounds - 1))
        figures = {"gain": mean, "range": [mean - margin, mean + margin], "confidence": _CONFIDENCE}
        return {"rounds": self.rounds, "base": self.base / self.rounds} | figures
