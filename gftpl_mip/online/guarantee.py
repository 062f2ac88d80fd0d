"""Whether a run has the guarantee on expected regret, and on which argument it rests."""

from typing import NamedTuple

from gftpl_mip.online.ftpl import GeneralizedFTPL
from gftpl_mip.online.learner import Learner


class Guarantee(NamedTuple):
    holds: bool
    note: str


def guarantee(learner: Learner, certificate: float | None, *, exact_oracle: bool) -> Guarantee:
    settings = learner.settings()
    if fault := _fault(learner, exact_oracle):
        return Guarantee(False, f"off: {fault}")
    if not isinstance(learner, GeneralizedFTPL):
        return Guarantee(True, "on: expected regret grows as the square root of the rounds")
    on = "on, for ½-regret" if learner.ratio < 1 else "on"
    inherited, bound = learner._ledger.inherited, learner._papers_bound()
    if inherited is None or inherited > bound:
        if certificate is None or certificate > bound:
            return Guarantee(False, "off: the regret could not be proven to stay within the paper's bound")
        how = "local search led, and " * (inherited is None)
        return Guarantee(True, f"{on}: {how}this run's regret is proven to be within the paper's bound")
    leader = "the leader of a half-approximation" if learner.ratio < 1 else "the leader"
    near = f"within {settings['tolerance']:g} of " if settings["tolerance"] else ""
    when = " when its batch began" if settings["batch"] > 1 else ""
    since = " since the change-over from local search" * learner._on_demand.changed_over
    return Guarantee(True, f"{on}: every action{since} was proven to be {near}{leader}{when}")


def _fault(learner: Learner, exact_oracle: bool) -> str | None:
    settings = learner.settings()
    scale, horizon = settings.get("scale", "theory"), settings.get("horizon")
    if learner._overruled:
        return f"in {learner._overruled:,} round(s) another action was played, so the regret is only measured"
    if isinstance(learner, GeneralizedFTPL) and (count := learner.unproven_rounds):
        cause = "a time limit, a gap or the instance's size" if exact_oracle else "a heuristic oracle"
        return f"{cause} left {count:,} of the oracle's answers unproven, so the regret is only measured"
    if scale == 0:
        return "follow-the-leader has none against a hostile log"
    if scale not in ("auto", "theory"):
        return "a scale set by hand need not suit the log, though the certificate holds"
    if scale == "theory" and horizon is not None and learner.rounds > horizon:
        return f"the learner was tuned to a horizon of {horizon:,} rounds, and has played {learner.rounds:,}"
    return None
