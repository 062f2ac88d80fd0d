"""Anyone's MIP as an online problem."""

from gftpl_mip.problems.model.bonus import Bonus
from gftpl_mip.problems.model.scoring import ModelProblem

__all__ = ["Bonus", "ModelProblem"]
