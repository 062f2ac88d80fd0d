"""Results in words and figures, the same on the terminal and on the page."""

from typing import TYPE_CHECKING, Any, NamedTuple

from gftpl_mip.online.certified import Certified
from gftpl_mip.printing.cards import Grid as Grid
from gftpl_mip.printing.cards import money as money
from gftpl_mip.printing.rules import is_tree, rules_grid, tried_facts

if TYPE_CHECKING:
    from gftpl_mip.game.problem import AnyProblem


_MOST_NAMED = 30


class Terms(NamedTuple):
    """How payoffs are spoken of. A cost is a payoff negated."""

    sign: float
    value: str
    total: str
    earns: str
    earned: str
    at_most: str

    def money(self, payoff: float) -> str:
        return money(self.sign * payoff)

    def against(self, payoff: float, baseline: float) -> str:
        """The difference as a share of the baseline, if that is a positive payoff or cost."""
        return against(self.sign * payoff, self.sign * baseline)


PAYOFFS = Terms(1.0, "value", "Payoff", "earns", "earned", "at most")
COSTS = Terms(-1.0, "cost", "Cost", "costs", "paid", "at least")


def terms(problem: "AnyProblem") -> Terms:
    return COSTS if problem.minimises else PAYOFFS


def rough(amount: float | None) -> str:
    return money(None if amount is None else float(f"{amount:.4g}"))


def share(fraction: float | None) -> str:
    return "–" if fraction is None else "<0.01%" if 0 < fraction < 5e-5 else f"{fraction:.2%}"


def against(value: float, baseline: float) -> str:
    return f"{value / baseline - 1:+.2%}" if baseline > 0 else ""


def proof(solution: dict[str, Any], words: Terms = PAYOFFS) -> str:
    if solution["status"] == "optimal":
        return "proven optimal"
    if solution["bound"] is None:
        return "feasible, with no proven bound"
    return f"feasible: the best is {words.at_most} {words.money(solution['bound'])}, a gap of {share(solution['gap'])}"


def found_by(solution: dict[str, Any]) -> str:
    solver = f" with {solution['solver']}" if solution["solver"] else ""
    return f"{solution['oracle']}{solver}, in {solution['seconds']:.2f} s"


def price_list(prices: list[float] | dict[str, Any]) -> str:
    if isinstance(prices, dict):
        return "each name's own amounts"
    shown = [f"{price:.9g}" for price in prices]
    return ", ".join(shown if len(shown) <= 26 else [*shown[:3], "…", f"{shown[-1]} ({len(shown)} prices)"])


def action_grid(problem: "AnyProblem", action: dict[str, Any]) -> Grid:
    def cell(entry: float | list[float]) -> str:
        return "  ".join(map(money, entry if isinstance(entry, list) else [entry]))

    if is_tree(action):
        return rules_grid(action, problem.headings[1])
    from gftpl_mip.report.showing import columns_of  # it loads numpy, which --help does without

    columns = columns_of(problem, action)
    rows = [[name, *(cell(column[name]) for column in columns.values())] for name in next(iter(columns.values()))]
    return Grid([problem.headings[0], *columns], rows)


def answers_grid(problem: "AnyProblem", result: dict[str, Any]) -> Grid:
    """The answer of `solve`, and beside it the cautious one if a holdout has scored that."""
    if result["tree"]:
        return rules_grid(result["action"], problem.headings[1], result["tree"]["rounds"])
    fitted = action_grid(problem, result["action"])
    if not (result["holdout"] and result["holdout"]["cautious"]):
        return fitted
    cautious = action_grid(problem, result["holdout"]["cautious"]["action"])
    rows = [own + other[1:] for own, other in zip(fitted.rows, cautious.rows, strict=True)]
    return Grid(fitted.headings + [f"cautious: {one}" for one in cautious.headings[1:]], rows)


def next_action_grid(problem: "AnyProblem", result: dict[str, Any]) -> Grid:
    """What `learn` says to play, with a mark on each name that has earned a price of its own."""
    grid = action_grid(problem, result["next_action"])
    if result["caution"] is None:
        return grid
    own = set(result["caution"]["own_prices"])
    return Grid([*grid.headings, "own price"], [[*row, "earned" * (row[0] in own)] for row in grid.rows])


def baseline_facts(
    problem: "AnyProblem", value: float, baselines: dict[str, float], whose: str
) -> list[tuple[str, str]]:
    def text(other: float) -> str:
        own, difference = terms(problem).money(other), terms(problem).against(value, other)
        return f"{own}  ({whose} {difference})" if difference else own

    return [(label, text(other)) for label, other in baselines.items()]


def _reading_facts(result: dict[str, Any]) -> list[tuple[str, str]]:
    return [("reading", result["reading"])] if "reading" in result else []


def caution_facts(standing: dict[str, Any] | None, names: int) -> list[tuple[str, str]]:
    if standing is None:
        return []
    own = standing["own_prices"]
    more = f" and {len(own) - _MOST_NAMED:,} more" * (len(own) > _MOST_NAMED)
    earned = f"earned by {len(own):,} of {names:,}: {', '.join(own[:_MOST_NAMED])}{more}"
    return [
        ("common price", money(standing["common_price"])),
        ("own price", earned if own else "earned by no name yet"),
    ]


def solve_facts(problem: "AnyProblem", result: dict[str, Any]) -> list[tuple[str, str]]:
    words = terms(problem)
    facts = [
        (words.value, f"{words.money(result['value'])}  ({proof(result, words)})"),
        *baseline_facts(problem, result["value"], result["baselines"], "this answer:"),
    ]
    facts += [("rounds", f"{result['rounds']:,}"), *_reading_facts(result), ("oracle", found_by(result))]
    facts += [("prices", price_list(result["prices"]))] if result["prices"] else []
    facts += tried_facts(result["tree"]) if result["tree"] else []
    if later := result["holdout"]:
        facts.append((f"on {later['rounds']:,} later rounds", words.money(later["value"])))
        facts += [
            (f"  {label}", text)
            for label, text in baseline_facts(problem, later["value"], later["baselines"], "this answer:")
        ]
        if cautious := later["cautious"]:
            facts += baseline_facts(
                problem, later["value"], {"  the cautious answer": cautious["value"]}, "this answer:"
            )
            facts += [(f"    {label}", text) for label, text in caution_facts(cautious, len(problem.names))]
        facts.append(("verdict", later["verdict"]))
    return facts


def certified(problem: "AnyProblem", result: dict[str, Any]) -> Certified:
    ratio = 1.0 if result["half_regret"] is None else 0.5
    return Certified(result["certificate"], result["payoff"], problem.minimises, ratio)


def _trees_compared(tree: dict[str, Any]) -> str:
    leaves = f" with leaves of {tree['min_leaf']:,} or more rounds" * (tree["min_leaf"] > 1)
    return f"every tree of depth {tree['depth']} or less{leaves}, over {tree['splits']:,} splits at values seen so far"


def learn_facts(problem: "AnyProblem", result: dict[str, Any]) -> list[tuple[str, str]]:
    hindsight, (low, high) = result["hindsight"], result["regret_range"]
    regret = (
        money(low)
        if hindsight["status"] == "optimal"
        else f"at least {money(low)}"
        if high is None
        else f"between {money(low)} and {money(high)}"
    )
    words = terms(problem)
    facts = [
        ("certificate", certified(problem, result).in_words()),
        ("guarantee", result["guarantee_note"]),
        (f"{words.earned} online", f"{words.money(result['payoff'])} in {result['rounds']:,} rounds"),
    ]
    labelled = {
        f"{label}, in hindsight" if label in problem.fitted_baselines else label: one
        for label, one in result["baselines"].items()
    }
    facts += baseline_facts(problem, result["payoff"], labelled, "the learner:")
    facts += [
        *([("compared with", _trees_compared(result["tree"]))] if result["tree"] else []),
        ("best in hindsight", f"{words.money(hindsight['value'])}  ({proof(hindsight, words)}; {found_by(hindsight)})"),
        ("regret", regret),
    ]
    facts += [("½-regret", money(result["half_regret"]))] if result["half_regret"] is not None else []
    facts += caution_facts(result["caution"], len(problem.names))
    scale = f", scale {rough(result['scale'])}" if result["scale"] else ""
    facts.append(
        ("learner", f"{result['learner']}{scale}, {result['solver_calls']:,} solver calls, {result['seconds']:.2f} s")
    )
    facts += _reading_facts(result)
    return facts + ([("prices", price_list(result["prices"]))] if result["prices"] else [])
