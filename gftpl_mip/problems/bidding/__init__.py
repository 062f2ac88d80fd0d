"""Bidding in simultaneous auctions."""

from gftpl_mip.problems.bidding.scoring import Bidding

__all__ = ["Bidding"]
