"""Hidden bids, in words. What rests on the open auctions is labelled as an estimate."""

from typing import Any

from gftpl_mip.printing.cards import money
from gftpl_mip.report.wording import against, rough


def share_in_words(share: float) -> str:
    return f"leave 1 auction in {1 / share:,.0f} open ({100 * share:.3g}%, drawn at random, with no reserve)"


def learning_facts(result: dict[str, Any]) -> list[tuple[str, str]]:
    """For the result of `learn`."""
    if not (figures := result["censoring"]):
        return []
    facts = [("open auctions", f"{figures['open_rounds']:,} so far. Next, {share_in_words(figures['open_share'])}")]
    if figures["with_all_bids"] is None and figures["open_rounds"] < result["rounds"]:
        facts.append(
            ("hidden bids", "the best in hindsight counts only the bids seen; its bound allows for any others")
        )
    if (full := figures["with_all_bids"]) is not None:
        share = against(result["payoff"], full)
        facts.append(("with all bids seen", money(full) + f"  (with hiding: {share})" * bool(share)))
    facts += [("following", figures["following"])] if figures["following"] else []
    if figures["learns_from"] != "all auctions":
        facts.append(("learning from", "the open auctions alone, since guesses at the hidden bids have done worse"))
    if estimate := figures["estimate"]:
        facts.append(("estimate, not proven", f"the reserves gain {_gain(estimate, 'leaving an auction open')}"))
    return facts


def solving_facts(result: dict[str, Any]) -> list[tuple[str, str]]:
    """For the result of `solve`."""
    if not (figures := result["censoring"]):
        return []
    closed = result["rounds"] - figures["open_rounds"]
    hidden = (
        f"{closed:,} auction(s) had floors, of up to {money(figures['highest_floor'])}, so lower reserves may earn "
        "more. The value counts only the bids seen, and the bound allows for any others"
    )
    if not (estimate := figures["estimate"]):
        return [("hidden bids", f"{hidden}. To find out, leave some auctions open: see learn --censored")]
    suggested = f"the action below, fitted on the open auctions, gains {_gain(estimate, 'this answer')}"
    return [("hidden bids", hidden), ("estimate, not proven", suggested)]


def _gain(estimate: dict[str, Any], over: str) -> str:
    base = estimate["base"]
    middle, low, high = (against(base + one, base) or rough(one) for one in (estimate["gain"], *estimate["range"]))
    confidence = f"{estimate['confidence']:.0%} confidence, from {estimate['rounds']:,} open auctions"
    return f"{middle} over {over} ({low} to {high} at {confidence})"
