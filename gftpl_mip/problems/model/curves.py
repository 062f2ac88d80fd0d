"""What a history pays for every value of a few decisions at a time, where all pieces of its recourse are listed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, every_choice
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.problems.model.bonus import Bits
from gftpl_mip.problems.model.decisions import Decisions
from gftpl_mip.problems.model.pieces import Axes, Piece, home_of
from gftpl_mip.problems.model.recourse import list_all
from gftpl_mip.problems.model.totals import Totals


@dataclass(frozen=True)
class Curves:
    """The weighted sums of the listings. They add up over rounds, so a learner pays only for its new ones."""

    sums: dict[Axes, Floats] | None
    """For the pieces on each set of decisions, two rows: their values, and the sizes of those. None unless all are
    proven everywhere."""
    terms: int = 0

    @classmethod
    def of(cls, weights: Mapping[Piece, float]) -> Curves:
        if any(recourse.listing_size == math.inf for recourse, _ in weights):
            return cls(None)
        list_all(recourse for recourse, _ in weights)
        sums: dict[Axes, Floats] = {}
        for (recourse, linked), weight in weights.items():
            if not (recourse.listing and recourse.listing.settled.all()):
                return cls(None)
            values = recourse.listing.bounds
            own = weight * np.array([values, np.where(values == -np.inf, 0.0, np.abs(values))])
            sums[linked] = sums.get(linked, 0.0) + own
        return cls(sums, len(weights))

    def __add__(self, other: Curves) -> Curves:
        if self.sums is None or other.sums is None:
            return Curves(None)
        more = {linked: self.sums.get(linked, 0.0) + own for linked, own in other.sums.items()}
        return Curves(self.sums | more, self.terms + other.terms)


class GroupTables:
    """For a group of decisions that no piece links with others, what each of its choices adds to an action's value."""

    def __init__(self, decisions: Decisions, bits: Bits) -> None:
        self._decisions, self._bits = decisions, bits
        self._shape = decisions.shape
        self._known: dict[Axes, tuple[Ints, Floats, Floats]] = {}

    def of(self, axes: Axes, totals: Totals, curves: Curves) -> Floats:
        """Two rows: the values, and bounds on them that allow for all rounding, in any sum with other groups' too.

        The group of the first decision also gets what depends on none.
        """
        assert curves.sums is not None
        places, factors, factor_sizes = self._factors(axes)
        terms = totals.layers[0, places]
        total = np.array([factors @ terms, factor_sizes @ np.abs(terms)])
        total = total.reshape(2, *(self._shape[axis] for axis in axes))
        for linked, own in curves.sums.items():
            if home_of(linked) in axes:
                total += own.reshape(2, *(self._shape[axis] if axis in linked else 1 for axis in axes))
        values, sizes = total.reshape(2, -1)
        error = summing_error(1.0, curves.terms + len(places) + len(self._shape))
        return np.array([values, values + error * sizes])

    def _factors(self, axes: Axes) -> tuple[Ints, Floats, Floats]:
        """The group's places among the terms of `Totals`, and each choice's factors on them, also as sizes."""
        if axes not in self._known:
            bits, choices = self._bits, every_choice([self._shape[axis] for axis in axes])
            own = np.flatnonzero(np.isin(bits.axes, axes))
            digits = choices[:, np.searchsorted(axes, bits.axes[own])] >> bits.places[own] & 1
            on_constant = np.full((len(choices), 1), float(0 in axes))
            factors = np.hstack([on_constant, choices + self._decisions.origin[list(axes)], digits])
            places = np.concatenate([[0], 1 + np.array(axes), 1 + len(self._shape) + own])
            self._known[axes] = places, factors, np.abs(factors)
        return self._known[axes]
