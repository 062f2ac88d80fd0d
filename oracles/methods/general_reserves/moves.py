"""Reserves in an environment climb as any grid does. That is quick enough for a learner's stand-in."""

from gftpl_mip.oracles.scheduling.stand_in import needs_stand_in, too_large_for_tables
from gftpl_mip.problems.general_reserves import GeneralReserves

needs_stand_in.register(GeneralReserves, inherited=False)(too_large_for_tables)
