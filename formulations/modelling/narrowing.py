"""Narrowing the options by proof, before any model is built."""

from typing import Any

from gftpl_mip.game.grid import Box
from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.processes.deadline import Deadline


@Method
def narrow(problem: AnyProblem, history: History[Any], box: Box, deadline: Deadline) -> Box:
    """A box within `box` that still holds one of its best choices."""
    return box
