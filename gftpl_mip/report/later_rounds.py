"""Whether a gain holds up on rounds that it was not fitted on."""

import math
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.caution import Caution, standing
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.report.series import checkpoints, running_value
from gftpl_mip.report.showing import value_as_played

_BLOCKS = 20  # runs of rounds, so that a busy or slack spell does not pass for evidence
BEST_FIXED = "the best fixed action"
_ANSWERS = {"fitted": "the fitted answer", "cautious": "the cautious answer"}


def judged(
    problem: AnyProblem,
    action: Any,
    baselines: dict[str, Any],
    later: History[Any],
    cautious: tuple[Any, Caution] | None = None,
) -> dict[str, Any]:
    """`cautious` is a second answer to score, with the evidence that it rests on."""
    value_as_played(problem, action, later)  # a later round of a model may rule the action out, or a baseline
    baselines = {label: one for label, one in baselines.items() if math.isfinite(problem.value(one, later))}
    marks = checkpoints(len(later), _BLOCKS)
    own = running_value(problem, action, later, marks)
    others = {label: running_value(problem, baseline, later, marks) for label, baseline in baselines.items()}
    behind = [label for label, other in others.items() if own[-1] - other[-1] <= 1e-9 * abs(own[-1])]
    unsure = [label for label, other in others.items() if label not in behind and _could_be_chance(own - other)]
    ahead = [label for label in others if label not in behind + unsure]
    verdicts = (
        (behind, "The gain does not hold up against {} on the later rounds."),
        (unsure, "The lead over {} is small enough to be chance."),
        (ahead, "The gain holds up against {}."),
    )
    verdict = " ".join(sentence.format(_in_a_row(labels)) for labels, sentence in verdicts if labels)
    totals = {label: float(other[-1]) for label, other in others.items()}
    second = None
    if cautious:
        second = {"action": cautious[0], "value": problem.value(cautious[0], later)} | standing(
            cautious[1], problem, cautious[0]
        )
    use = _to_use(float(own[-1]), second["value"] if second else None, totals)
    if second:
        verdict += f" Use {_ANSWERS.get(use, use)}, which earns most on the later rounds."
    return {
        "rounds": len(later),
        "value": float(own[-1]),
        "baselines": totals,
        "cautious": second,
        "use": use,
        "holds_up": not behind,
        "verdict": verdict or "This problem has no baseline to compare with.",
    }


def features_verdict(
    problem: AnyProblem, tree: Any, fixed: dict[str, Any], later: History[Any]
) -> tuple[bool | None, str]:
    """Whether a tree beats the best fixed action by more than chance, if that is given; and the same in words."""
    if not fixed:
        return None, ""
    if "action" in tree["tree"]:
        return False, "The features did not earn their place: the tree has no split."
    marks = checkpoints(len(later), _BLOCKS)
    lead = running_value(problem, tree, later, marks) - running_value(problem, fixed[BEST_FIXED], later, marks)
    if lead[-1] == math.inf or (lead[-1] > 0 and not _could_be_chance(lead)):
        return True, "The features earned their place."
    return False, f"The features {'have not clearly earned' if lead[-1] > 0 else 'did not earn'} their place."


def _in_a_row(labels: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(labels[:-1]), labels[-1])))


def _to_use(fitted: float, cautious: float | None, baselines: dict[str, float]) -> str:
    """Whichever earns most. Among equals, the cautious answer comes first and the fitted one last."""
    values = ({} if cautious is None else {"cautious": cautious}) | baselines | {"fitted": fitted}
    best = max(values.values())
    return next(label for label, value in values.items() if value >= best - 1e-9 * abs(best))


def _could_be_chance(running_lead: Floats) -> bool:
    """Whether the lead is within two standard errors, judged from its steps."""
    gains = np.diff(running_lead)
    return len(gains) < 2 or bool(gains.sum() < 2 * math.sqrt(len(gains)) * gains.std(ddof=1))
