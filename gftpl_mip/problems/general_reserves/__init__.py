"""Reserve prices in any environment."""

from gftpl_mip.problems.general_reserves.scoring import GeneralReserves

__all__ = ["GeneralReserves"]
