"""A market that moves, in words: the sign of one, and how the experts of `learn --adapt` have done."""

import math
from typing import Any

from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.printing.cards import Grid, money, rough_up
from gftpl_mip.report.wording import rough, terms

_MOST_LEADS = 4


def moving_facts(problem: AnyProblem, result: dict[str, Any]) -> list[tuple[str, str]]:
    """For the result of `learn`."""
    facts = [("the market moves", drift_in_words(problem, result["drift"]))] if result["drift"] else []
    facts += _adapting_facts(result["adapt"]) if result["adapt"] else []
    return facts + ([("knowing each round", _foreseen(problem, result))] if result["foresight"] else [])


def drift_in_words(problem: AnyProblem, drift: dict[str, Any]) -> str:
    words = terms(problem)
    share = words.against(drift["value"] + drift["gain"], drift["value"])
    better = f"{rough(drift['gain'])} {'less' if problem.minimises else 'more'}" + f" ({share})" * bool(share)
    return (
        f"The last {drift['rounds']:,} rounds favour another action than the whole log does, by more than chance: "
        f"it would have {words.earned} {better} there. Try learn --adapt."
    )


def _foreseen(problem: AnyProblem, result: dict[str, Any]) -> str:
    words, value, bound = terms(problem), result["foresight"]["value"], result["foresight"]["bound"]
    if value is None:
        return f"{words.at_most} {words.money(bound)}"
    share = words.against(result["payoff"], value)
    exact = bound is not None and math.isclose(value, bound, rel_tol=1e-7)
    limit = "" if exact else ", or better" if bound is None else f", and {words.at_most} {words.money(bound)}"
    return words.money(value) + limit + f"  (the learner: {share})" * bool(share)


def _adapting_facts(figures: dict[str, Any]) -> list[tuple[str, str]]:
    *earlier, present = figures["leads"]
    spells = [f"{one['name']} from round {one['from_round']:,}" for one in reversed(earlier[-_MOST_LEADS:])]
    before = f"; before that {'; '.join(spells)}" if spells else ""
    following = figures["following"] + (
        ", which needs the context. The action shown is that of the learner's best own expert"
        if figures["awaits_context"]
        else ""
    )
    bound = rough_up(figures["expected_shortfall_at_most"])
    facts = [
        ("leading expert", f"{present['name']}, since round {present['from_round']:,}{before}"),
        ("following", following),
        (
            "action changed",
            f"{figures['action_changes']:,} times ({figures['default_action_changes']:,} without --adapt)",
        ),
        ("behind any expert", f"at most {bound} on average over seeds{_in_this_run(figures['experts'])}"),
    ]
    return [("adapting since", f"round {figures['since_round']:,}")] * (figures["since_round"] > 1) + facts


def _in_this_run(experts: list[dict[str, Any]]) -> str:
    if not experts:
        return ""
    most = max(one["shortfall"] for one in experts)
    return f"; in this run {rough(most)}" if most > 0 else "; in this run behind none"


def experts_grid(problem: AnyProblem, figures: dict[str, Any]) -> Grid:
    words = terms(problem)

    def row(expert: dict[str, Any]) -> list[str]:
        behind, payoff = expert["shortfall"], expert["payoff"]
        level = abs(behind) <= 1e-9 * abs(payoff)
        standing = "level" if level else f"{rough(abs(behind))} {'behind' if behind > 0 else 'ahead'}"
        share = "" if level else words.against(payoff - behind, payoff)
        rested = money(expert["rounds"] - expert["worked"])
        return [
            expert["name"],
            money(expert["rounds"]),
            rested,
            words.money(payoff),
            standing + f" ({share})" * bool(share),
        ]

    headings = ["expert", "rounds", "rested", f"would have {words.earned}", "the learner is"]
    return Grid(headings, [row(one) for one in figures["experts"]])
