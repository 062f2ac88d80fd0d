"""The certificate is given as a share of the payoff, and an empty bound is called empty."""

import pytest

import gftpl_mip as g
from gftpl_mip.online.certified import Certified


@pytest.mark.parametrize(
    ("run", "share", "words"),
    [
        (Certified(7, 100), 0.07, "regret is at most 7% of the payoff (7)"),
        (Certified(1, -8, minimises=True), 0.125, "regret is at most 12.5% of the cost (1)"),
        (Certified(1e-9, 1, ratio=0.5), 1e-9, "½-regret is at most 0.01% of the payoff (1e-09)"),
        (Certified(2, 0), None, "regret is at most 2, beside a payoff that is not above 0"),
        (Certified(2, -5), None, "regret is at most 2, beside a payoff that is not above 0"),
        (Certified(2, 5, minimises=True), None, "regret is at most 2, beside a cost that is not above 0"),
        (Certified(-1, 4), -0.25, "regret is at most -1: the learner did at least as well as every fixed action"),
        (Certified(None, 4), None, "none: nothing bounds this run's regret"),
    ],
)
def test_the_share_and_its_words(run, share, words):
    assert (run.share, run.in_words()) == (share, words)


@pytest.mark.parametrize(
    ("run", "empty_from", "reason"),
    [
        (Certified(10, 90), 100, "all that could be earned"),
        (Certified(10, 90, ratio=0.5), 200, "all that could be earned"),
        (Certified(10, -90, minimises=True), 90, "the whole cost"),
        (Certified(10, -90), 500, "any play could lose"),
        (Certified(None, 90), 500, "any play could lose"),
    ],
)
def test_when_the_papers_bound_is_empty(run, empty_from, reason):
    assert run.emptiness_of(empty_from - 1, 500) is None and reason in run.emptiness_of(empty_from, 500)


def test_a_learner_says_so_until_the_bound_bites():
    learner = g.GeneralizedFTPL(g.Reserves(["a"], [1, 2]), g.make_oracle("table"), seed=1)
    for rounds, empty in ((10, True), (40, False)):  # the bound is 8√T, of 2T to be earned
        list(g.play(learner, [{"a": 2}] * rounds))
        assert learner.guarantee.holds
        assert ("is empty" in learner.guarantee.note) == ("is empty" in str(learner)) == empty
        assert str(learner).splitlines()[1].split()[:5] == ["certificate", "regret", "is", "at", "most"]


def test_the_summary_and_the_report_lead_with_it(gftpl, tmp_path):
    gftpl("generate reserves -o log.csv --rounds 30 --bidders 2")
    result = gftpl("learn reserves log.csv --grid 4 --json").json
    assert result["certificate_share"] == result["certificate"] / result["payoff"]
    assert result["guarantee"] and result["papers_bound_empty"]
    first, second, *_ = gftpl("learn reserves log.csv --grid 4 --report page.html").out.split("\n\n")[1].splitlines()
    assert "% of the payoff" in first and "more than all that could be earned" in second
    assert '"answer">Proven: regret is at most' in (tmp_path / "page.html").read_text()
