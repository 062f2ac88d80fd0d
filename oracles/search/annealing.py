"""Annealing as a series of runs that grow ever longer, so that it can use any amount of time."""

import itertools
from abc import ABC, abstractmethod

from gftpl_mip.processes.deadline import Deadline


class Annealing(ABC):
    """A problem supplies one run, from hot to cold. The number of its stages doubles after every `runs_alike` runs.

    From 4 up to 16 stages with two runs alike, they take 4, 4, 8, 8, 16, 16, 16, …
    """

    def __init__(self, first_stages: int, most_stages: int, runs_alike: int = 1) -> None:
        self._first_stages, self._most_stages, self._runs_alike = first_stages, most_stages, runs_alike
        self._numbers = itertools.count()  # threads that share it never draw the same number

    def run(self, deadline: Deadline) -> None:
        number = next(self._numbers)
        doublings = min(number // self._runs_alike, self._most_stages.bit_length())
        self._cool(number, min(self._most_stages, self._first_stages << doublings), deadline)

    @abstractmethod
    def _cool(self, number: int, stages: int, deadline: Deadline) -> None:
        """Make the run with this number, counted from 0."""
