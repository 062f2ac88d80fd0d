"""Caution for a price for each name: from the lowest prices, to one common price, to prices of their own.

Every price but the common one starts behind by about the standard error of its measured gain, so noise alone seldom
makes it the leader. docs/learning.md explains the rule and its constants.
"""

import math
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, offsets
from gftpl_mip.game.caution import HeadStart
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.lone_bids import lone_bids_paying
from gftpl_mip.problems.auctions.priced import PricedProblem

_COMMON_BAR, _CLEAR_GAIN, _OWN_BAR = 1.25, 1.5, 0.85  # in standard errors
_LEAST_COMMON_ERROR, _LEAST_OWN_ERROR, _LARGEST_HANDICAP = 0.1**0.5, 0.05**0.5, 3.0  # in typical prices
_MOST_COMMON_PRICES = 50


class PriceCaution:
    def __init__(self, problem: PricedProblem[Any], history: History[Any]) -> None:
        self.common_price = _supported_common_price(problem, history)
        self._unit = problem.money_unit
        gains, squares = problem.gains_and_squares(self._favourite(problem), history)
        errors = _standard_errors(gains, squares, history, _LEAST_OWN_ERROR * self._unit)
        cuts = offsets(np.array(problem.shape, dtype=np.int64))[1:-1]
        rows = zip(problem.names, *(np.split(one, cuts) for one in (gains / errors, errors, squares)), strict=False)
        measured = {name: (scores, own_errors) for name, scores, own_errors, own_squares in rows if own_squares.any()}
        clear = sum(scores.max() > _CLEAR_GAIN for scores, _ in measured.values())
        # The best of many noisy gains looks good by chance. The more names gain clearly, the less likely that is.
        self._bar = _OWN_BAR * math.sqrt(2 * math.log((len(measured) + 1) / (clear + 1))) if measured else _OWN_BAR
        self._errors = {name: _blended(*evidence) for name, evidence in measured.items()}

    def _favourite(self, problem: PricedProblem[Any]) -> PriceVector:
        return problem.decode(self._favourite_options(problem).tolist())

    def _favourite_options(self, problem: PricedProblem[Any]) -> Ints:
        """Each name's nearest price that is no higher than the common one, or else its lowest."""
        axes = np.arange(len(problem.names))
        return np.maximum(0, problem.cell_of(axes, np.full(len(axes), self.common_price)))

    def head_start(self, problem: PricedProblem[Any]) -> HeadStart:
        options, first = self._favourite_options(problem), offsets(np.array(problem.shape, dtype=np.int64))
        errors = np.full(first[-1], _LEAST_OWN_ERROR * self._unit)
        for axis, name in enumerate(problem.names):
            if name in self._errors:
                errors[first[axis] : first[axis + 1]] = self._errors[name]
        handicaps = np.minimum(self._bar * errors, _LARGEST_HANDICAP * self._unit)
        handicaps[first[:-1] + options] = 0.0
        size = float(np.maximum.reduceat(handicaps, first[:-1]).sum())
        return HeadStart(lone_bids_paying(problem, -handicaps), problem.decode(options.tolist()), size)

    def own_prices(self, problem: PricedProblem[Any], action: PriceVector) -> list[str]:
        return [name for name, price in self._favourite(problem).items() if action.get(name, price) != price]


def _supported_common_price(problem: PricedProblem[Any], history: History[Any]) -> float:
    """Of the common prices that beat the lowest by more than chance, the one that earns most."""
    listed = problem.all_prices
    prices = listed[np.unique(np.linspace(0, len(listed) - 1, _MOST_COMMON_PRICES).round().astype(np.int64))]
    weights, at_lowest = problem.payoffs(np.full(len(problem.names), prices[0]), history)
    gains, squares = np.zeros((2, len(prices)))
    for at, price in enumerate(prices.tolist()):
        lead = problem.payoffs(np.full(len(problem.names), price), history)[1] - at_lowest
        weighted = weights * lead  # summed without BLAS, whose threads take longer to wake than to add
        gains[at], squares[at] = weighted.sum(), (weighted * lead).sum()
    errors = _standard_errors(gains, squares, history, _LEAST_COMMON_ERROR * problem.money_unit)
    return float(prices[np.where(gains >= _COMMON_BAR * errors, gains, 0.0).argmax()])


def _standard_errors(gains: Floats, squares: Floats, history: History[Any], least: float) -> Floats:
    """Of gains summed over the rounds. `least` keeps a round or two from passing for certainty."""
    about_the_mean = squares - gains**2 / max(1.0, float(history.weights.sum()))
    return np.sqrt(np.maximum(0.0, about_the_mean) + least**2)


def _blended(scores: Floats, errors: Floats) -> Floats:
    """Halfway to the error of the name's most promising price, so that the prices near the common one are not
    favoured merely because they change little."""
    promising = np.where(scores == 0, -np.inf, scores).argmax()
    return np.asarray((errors + errors[promising]) / 2)
