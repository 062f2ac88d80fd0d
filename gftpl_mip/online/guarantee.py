"""Whether a run has the guarantee on expected regret, and on which argument it rests."""

from typing import Any, NamedTuple, Protocol


class Guarantee(NamedTuple):
    """Whether the guarantee on expected regret `holds`, and a `note` that says why. It is true just when it holds."""

    holds: bool
    note: str

    def __bool__(self) -> bool:
        return self.holds


class Proofs(NamedTuple):
    """What a perturbed leader has proven so far."""

    ratio: float
    unproven_rounds: int
    inherited: float | None
    """The regret from before the argument for exact leaders last started. None if local search has led."""
    papers_bound: float
    changed_over: bool

    @property
    def need_certificate(self) -> bool:
        return self.inherited is None or self.inherited > self.papers_bound


class _Learner(Protocol):
    _overruled: int

    @property
    def rounds(self) -> int: ...

    def settings(self) -> dict[str, Any]: ...

    def _proofs(self) -> Proofs | None: ...

    def _fault(self) -> str | None: ...


def guarantee(learner: _Learner, certificate: float | None, *, exact_oracle: bool) -> Guarantee:
    settings = learner.settings()
    if fault := fault_of(learner, exact_oracle):
        return Guarantee(False, f"off: {fault}")
    if (proofs := learner._proofs()) is None:
        return Guarantee(True, "on: expected regret grows as the square root of the rounds")
    on = "on, for ½-regret" if proofs.ratio < 1 else "on"
    if proofs.need_certificate:
        if certificate is None or certificate > proofs.papers_bound:
            return Guarantee(False, "off: the regret could not be proven to stay within the paper's bound")
        how = "local search led, and " * (proofs.inherited is None)
        return Guarantee(True, f"{on}: {how}this run's regret is proven to be within the paper's bound")
    leader = "the leader of a half-approximation" if proofs.ratio < 1 else "the leader"
    near = f"within {settings['tolerance']:g} of " if settings["tolerance"] else ""
    when = " when its batch began" if settings["batch"] > 1 else ""
    since = " since the change-over from local search" * proofs.changed_over
    return Guarantee(True, f"{on}: every action{since} was proven to be {near}{leader}{when}")


def fault_of(learner: _Learner, exact_oracle: bool) -> str | None:
    settings = learner.settings()
    scale, horizon = settings.get("scale", "theory"), settings.get("horizon")
    if learner._overruled:
        return f"in {learner._overruled:,} round(s) another action was played, so the regret is only measured"
    if (proofs := learner._proofs()) and (count := proofs.unproven_rounds):
        cause = "a time limit, a gap or the instance's size" if exact_oracle else "a heuristic oracle"
        return f"{cause} left {count:,} of the oracle's answers unproven, so the regret is only measured"
    if scale == 0:
        return "follow-the-leader has none against a hostile log"
    if scale not in ("auto", "theory"):
        return "a scale set by hand need not suit the log, though the certificate holds"
    if scale == "theory" and horizon is not None and learner.rounds > horizon:
        return f"the learner was tuned to a horizon of {horizon:,} rounds, and has played {learner.rounds:,}"
    return learner._fault()
