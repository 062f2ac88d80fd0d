"""The options of `GeneralizedFTPL`, checked."""

from dataclasses import dataclass
from typing import Literal

from gftpl_mip.arithmetic.money import amount, whole_number
from gftpl_mip.errors import InputError


@dataclass
class Options:
    scale: Literal["auto", "theory"] | float = "auto"
    horizon: int | None = None
    tolerance: float = 0.0
    batch: int = 1
    signed: bool | None = None
    redraw: bool = False
    cautious: bool = True

    def __post_init__(self) -> None:
        if self.scale not in ("auto", "theory"):
            self.scale = amount(self.scale, "The scale (--scale)")
        if self.horizon is not None:
            self.horizon = whole_number(self.horizon, "The horizon (--horizon)")
        self.tolerance = amount(self.tolerance, "The tolerance (--tolerance)")
        self.batch = whole_number(self.batch, "The batch (--batch)")
        self.cautious = self.cautious and self.scale == "auto"
        if self.scale == "theory" and self.horizon is None:
            raise InputError("The paper's scale depends on the number of rounds. Give --horizon.")
        if self.redraw and self.scale == "auto":
            raise InputError("A fresh draw each round needs a set scale. Give --scale theory, or a number.")
