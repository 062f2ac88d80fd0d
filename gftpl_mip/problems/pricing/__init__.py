"""Item prices."""

from gftpl_mip.problems.pricing.scoring import ContinuousPricing, ItemMarket, Pricing

__all__ = ["ContinuousPricing", "ItemMarket", "Pricing"]
