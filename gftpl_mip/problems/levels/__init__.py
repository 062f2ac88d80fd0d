"""Level auctions."""

from gftpl_mip.problems.levels.scoring import Levels

__all__ = ["Levels"]
