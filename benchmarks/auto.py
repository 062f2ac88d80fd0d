"""`auto` beside every other oracle that serves the problem, on each family of instances. Each loss is marked."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

import gftpl_mip as g
from benchmarks.common import parser, print_table
from benchmarks.records import instances, load_kernels
from gftpl_mip.bench.contestants import Contestant
from gftpl_mip.bench.executors import run_here
from gftpl_mip.bench.league import Row
from gftpl_mip.bench.plan import Pair
from gftpl_mip.bench.tasks import Instance, Task
from gftpl_mip.compiling.kernel import usable_cores
from gftpl_mip.oracles.registry import applies, oracle_names

Make: TypeAlias = Callable[..., Pair]

_LOWER = 1e-6  # of the value
_WIDER, _NOTICED_GAP = 1.5, 1e-3
_LATER, _NOTICED_SECONDS = 2.0, 1.0


def generated(problem: str, *options: str) -> Make:
    """Takes a value for each of these options of `generate`, and then the rounds."""
    return lambda *size, seed: g.generate(problem, size[-1], seed=seed, **dict(zip(options, size[:-1], strict=True)))


def policies(bidders: int, features: int, rounds: int, *, seed: int) -> Pair:
    return g.generate("reserves", rounds, seed=seed, bidders=bidders, features=[f"f{at}" for at in range(features)])


def general_reserves(bidders: int, rounds: int, *, seed: int) -> Pair:
    """Each half of the bidders competes for a unit of its own."""
    plain, history = g.generate("reserves", rounds, seed=seed, bidders=bidders)
    parts = [{"bidders": list(plain.names[first::2]), "units": 1} for first in (0, 1)]
    return g.GeneralReserves(
        plain.names, g.price_grid(8, 1), environment={"type": "partition", "parts": parts}
    ), history


def continuous(kind: str, items: int, buyers: int, listed: int, *, seed: int) -> Pair:
    """Each buyer lists so many items. Values are even from 500 to 1,000 if `alike`, and otherwise log-normal."""
    rng, names = np.random.default_rng(seed), np.array([f"item{at}" for at in range(items)])
    logs = rng.normal(0, 0.3, (buyers, 1)) + rng.normal(0, 0.3, items) + rng.normal(0, 0.3, (buyers, items))
    values = rng.integers(500, 1000, (buyers, items)) if kind == "alike" else np.round(100 * np.exp(logs))
    rounds = []
    for own in values.astype(float):
        wanted = np.sort(rng.choice(items, listed, replace=False))
        apart = dict(zip(names[wanted].tolist(), own[wanted].tolist(), strict=True))
        together = {"+".join(apart): sum(apart.values())}
        rounds.append([together if kind == "single-minded" else apart | together if kind == "bundles" else apart])
    return g.ContinuousPricing(names.tolist()), g.History(rounds)


FAMILIES: dict[str, tuple[Make, list[tuple[int, ...]]]] = {
    "reserves": (generated("reserves", "bidders", "grid"), [(4, 12, 200), (7, 16, 500), (20, 20, 10_000)]),
    "policies": (policies, [(3, 2, 200), (5, 4, 1000), (10, 6, 2000)]),
    "general-reserves": (general_reserves, [(4, 50), (6, 200), (10, 300)]),
    "pricing": (generated("pricing", "items"), [(4, 100), (8, 200), (20, 2000)]),
    "levels": (generated("levels", "bidders"), [(3, 100), (6, 300), (10, 1000)]),
    "bidding": (generated("bidding", "items"), [(4, 100), (7, 200), (10, 1000)]),
    "allocation": (generated("allocation", "bidders", "units"), [(4, 20, 50), (50, 1000, 200), (100, 10**6, 50)]),
    "model": (generated("model", "items"), [(12, 50), (60, 200), (300, 500)]),
    "continuous-dense-alike": (partial(continuous, "alike"), [(12, 12, 12), (30, 30, 30), (60, 60, 60)]),
    "continuous-dense": (partial(continuous, "unit demand"), [(6, 15, 6), (50, 12, 50), (20, 100, 20)]),
    "continuous-sparse": (partial(continuous, "unit demand"), [(15, 25, 3), (90, 140, 3), (500, 800, 4)]),
    "continuous-single-minded": (partial(continuous, "single-minded"), [(8, 20, 3), (15, 45, 4), (60, 200, 2)]),
    "continuous-bundles": (partial(continuous, "bundles"), [(4, 10, 2), (6, 15, 2), (20, 100, 3)]),
}
"""Each at a small, a middle and a large size, which an instance's name gives as in reserves-4x12x200."""

_WITH_KERNELS = (
    *("reserves-20x20x10000", "pricing-20x2000", "levels-10x1000", "bidding-10x1000"),
    *("continuous-sparse-90x140x3", "continuous-single-minded-15x45x4"),
)
_SUITES = {"fernandes": "pricing", "bucarey": "pricing", "jooken": "allocation", "pisinger": "allocation"}
_SAMPLE = ("neighborhood-150", "popularity-1000", "dense-100", "N25_M50", "n_1000_c_100000000_g_10", "knapPI")


def made_up(seed: int, only: str) -> Iterator[Instance]:
    for family, (make, sizes) in FAMILIES.items():
        for size in sizes:
            if only in (name := f"{family}-{'x'.join(map(str, size))}"):
                yield Instance(name, *make(*size, seed=seed))


def published(data: Path, only: str) -> Iterator[Instance]:
    """A sample of each suite, unless `only` chooses."""
    for path, _ in instances(data / "suites", tuple(_SUITES), only):
        if only or path.stem.startswith(_SAMPLE):
            suite = path.parent.name
            read: Make = partial(g.read_pricing, continuous=True) if _SUITES[suite] == "pricing" else g.read_allocation
            yield Instance(f"{suite}/{path.stem}", *read(path, format=suite))


def compile_kernels(chosen: list[Instance], seed: int) -> None:
    """A short limit leaves no time for that, so the runs would go without them."""
    kinds = {one.kind for one in chosen}
    for one in (one for name in _WITH_KERNELS for one in made_up(seed, name) if one.kind in kinds):
        g.make_oracle(gap=0.05).solve(one.problem, one.history)
    if "allocation" in kinds:
        load_kernels()


def run(instance: Instance, oracles: list[str], seed: int, limit: float) -> list[Row]:
    tasks = [Task(instance, Contestant.named(name, {}), "offline", seed, limit) for name in oracles]
    return list(run_here(tasks, usable_cores()))


def own_gap(row: Row) -> float:
    """By the run's own bound."""
    if row["bound"] is None:
        return math.inf
    return g.Solution(action=None, value=row["value"], bound=row["bound"], negligible=row["negligible"]).gap or 0.0


def loss(auto: Row, rival: Row) -> str | None:
    """The gravest way in which `auto` did worse."""
    if auto["value"] is None:
        return "no answer"
    if rival["value"] - auto["value"] > _LOWER * abs(rival["value"]):
        return "lower value"
    if own_gap(rival) == 0 and own_gap(auto) > 0:
        return "no proof"
    if own_gap(auto) > _WIDER * own_gap(rival) + _NOTICED_GAP:
        return "wider gap"
    if own_gap(rival) == 0 and auto["seconds"] > _LATER * rival["seconds"] + _NOTICED_SECONDS:
        return "later proof"
    return None


def outcome(row: Row) -> str:
    if row["value"] is None:
        return str(row["error"])
    gap = own_gap(row)
    return f"{row['value']:.8g}, {f'gap {gap:.2%}' if gap else 'proven'}, {row['seconds']:.1f} s"


def contest(instance: Instance, seed: int, limit: float) -> list[object]:
    """`auto` has every core, and the rivals one each. If it has a proof, they get only the time that could beat it."""
    (auto,) = run(instance, ["auto"], seed, limit)
    if auto["value"] is not None and own_gap(auto) == 0:
        if auto["seconds"] <= _NOTICED_SECONDS:
            return [instance.label, outcome(auto), "", ""]
        limit = auto["seconds"] / _LATER
    names = [name for name in oracle_names() if name != "auto" and applies(name, instance.problem)]
    rivals = [row for row in run(instance, names, seed, limit) if row["value"] is not None]
    rivals.sort(key=lambda row: (own_gap(row), row["seconds"]))
    losses = [f"**{lost}**: {row['oracle']}, {outcome(row)}" for row in rivals if (lost := loss(auto, row))]
    closest = f"{rivals[0]['oracle']}: {outcome(rivals[0])}" if rivals else ""
    return [instance.label, outcome(auto), closest, "; ".join(losses)]


def main() -> None:
    command = parser(__doc__, needs_data=False)
    command.add_argument("--time-limit", type=float, default=5.0, help="seconds for each run")
    command.add_argument("--seed", type=int, default=0)
    asked = command.parse_args()
    warnings.simplefilter("ignore", g.GftplWarning)
    chosen = [*made_up(asked.seed, asked.only), *(published(asked.data, asked.only) if asked.data else ())]
    if not chosen:
        command.error(
            f"no instance's name holds {asked.only!r}. Give part of one of: {', '.join([*FAMILIES, *_SUITES])}."
        )
    compile_kernels(chosen, asked.seed)
    headings = ["instance", "auto", "the rival with the least gap", "losses"]
    print_table(headings, (contest(one, asked.seed, asked.time_limit) for one in chosen))


if __name__ == "__main__":
    main()
