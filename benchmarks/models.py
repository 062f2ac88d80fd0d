"""Published models, solved in hindsight and learned online."""

import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pulp

import gftpl_mip as g
from benchmarks.common import parser, print_table

Instance = tuple[g.ModelProblem, list[Any]]
YAZ = ["calamari", "fish", "shrimp", "chicken", "koefte", "lamb", "steak"]


def energy(folder: Path, capacity: int) -> Instance:
    weights = pd.read_csv(folder / "energy-weights.csv", index_col="slot")["weight"].to_dict()
    days = pd.read_csv(folder / "energy-values.csv", index_col="day").to_dict("records")

    def build(worth: dict[str, float]) -> Any:
        model = pulp.LpProblem("energy", pulp.LpMaximize)
        used = {slot: model.add_variable(slot, 0, 1, "Integer") for slot in weights}
        model += pulp.lpSum(worth[slot] * used[slot] for slot in weights)
        model += pulp.lpSum(weights[slot] * used[slot] for slot in weights) <= capacity
        return model

    return g.ModelProblem(build, list(weights), days[0]), days


def servers(folder: Path, name: str, drawn: int | None = None) -> Instance:
    """With `drawn`, so many rounds are drawn from the instance's own."""
    data = json.loads((folder / f"{name}.json").read_text())
    sites, rounds = range(len(data["opening_cost"])), data["present"]

    def build(present: list[int]) -> Any:
        model, clients = pulp.LpProblem("servers", pulp.LpMinimize), range(len(present))
        opened = [model.add_variable(f"open_{site}", 0, 1, "Integer") for site in sites]
        over = [model.add_variable(f"over_{site}", 0) for site in sites]
        goes = [[model.add_variable(f"goes_{client}_{site}", 0, 1, "Integer") for site in sites] for client in clients]
        revenue = pulp.lpSum(data["revenue"][client][site] * goes[client][site] for client in clients for site in sites)
        opening = pulp.lpSum(data["opening_cost"][site] * opened[site] for site in sites)
        model += opening + data["penalty"] * pulp.lpSum(over) - revenue
        for client in clients:
            model += pulp.lpSum(goes[client]) == present[client]
        for site in sites:
            load = pulp.lpSum(data["demand"][client][site] * goes[client][site] for client in clients)
            model += load <= data["capacity"] * opened[site] + over[site]
        return model

    if drawn:
        rounds = [rounds[at] for at in np.random.default_rng(0).integers(len(rounds), size=drawn)]
    return g.ModelProblem(build, [f"open_{site}" for site in sites], rounds[0]), rounds


def newsvendor(file: Path, products: list[str], most: int, capacity: int | None = None) -> Instance:
    """Each unit costs 1 to stock, and sells for 3 while there is demand."""
    days = pd.read_csv(file)[products].to_dict("records")

    def build(demand: dict[str, int]) -> Any:
        model = pulp.LpProblem("newsvendor", pulp.LpMaximize)
        stock = [model.add_variable(name, 0, most, "Integer") for name in products]
        sold = [model.add_variable(f"sold_{name}", 0, demand[name]) for name in products]
        model += 3 * pulp.lpSum(sold) - pulp.lpSum(stock)
        for sale, one in zip(sold, stock, strict=True):
            model += sale <= one
        if capacity:
            model += pulp.lpSum(stock) <= capacity
        return model

    return g.ModelProblem(build, products, dict.fromkeys(products, 20)), days


def by_quantile(make: Callable[[], Instance]) -> list[str]:
    """The newsvendor's own formula: stock what would have met the demand on two thirds of the days so far."""
    days = pd.DataFrame(make()[1]).to_numpy()
    started = time.perf_counter()
    later = [np.quantile(days[:seen], 2 / 3, axis=0, method="inverted_cdf") for seen in range(1, len(days) + 1)]
    stocks = np.array([np.full(days.shape[1], 20), *later[:-1]]), later[-1]
    earned, best = ((3 * np.minimum(stock, days) - stock).sum() for stock in stocks)
    return [f"{earned:.2f}, {earned / best:.2%} of the best", "none", "0", f"{time.perf_counter() - started:.1f}"]


def growth(make: Callable[[], Instance]) -> list[str]:
    """The time to build and learn all rounds, over that for their first tenth. A first run warms up."""
    seconds = []
    for share in (100, 10, 1):
        problem, rounds = make()
        learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1)
        started = time.process_time()
        g.play(learner, rounds[: len(rounds) // share]).finished()
        seconds.append(time.process_time() - started)
    times = f"{seconds[2]:.1f}, {seconds[2] / seconds[1]:.1f} times a tenth's"
    return [f"{learner.payoff:.2f}", f"{learner.unproven_rounds} unproven", str(learner.solver_calls), times]


def generated(rounds: int) -> Instance:
    problem, history = g.generate("model", rounds)
    assert isinstance(problem, g.ModelProblem)
    return problem, list(history.observations)


def offline(make: Callable[[], Instance], oracle: str, **options: Any) -> list[str]:
    started = time.perf_counter()
    problem, rounds = make()
    best = g.make_oracle(oracle, **options).solve(problem, g.History(rounds))
    return [f"{best.value:.2f}", best.status, str(best.solver_calls), f"{time.perf_counter() - started:.1f}"]


def online(make: Callable[[], Instance], oracle: str) -> list[str]:
    started = time.perf_counter()
    problem, rounds = make()
    learner = g.GeneralizedFTPL(problem, g.make_oracle(oracle), seed=1)
    earned = sum(one.payoff for one in g.play(learner, rounds))
    seconds, best = time.perf_counter() - started, g.make_oracle().solve(problem, learner.history).value
    proof = f"{learner.unproven_rounds} unproven"
    return [f"{earned:.2f}, {earned / best:.2%} of the best", proof, str(learner.solver_calls), f"{seconds:.1f}"]


def entries(data: Path) -> Iterator[tuple[str, Callable[[], list[str]]]]:
    folder, yaz = data / "models", data / "series" / "yaz.csv"
    for capacity in (60, 120):
        make = partial(energy, folder, capacity)
        yield f"energy {capacity}, solve", partial(offline, make, "auto")
        yield f"energy {capacity}, learn", partial(online, make, "auto")
    for name in ("sslp_5_25_50", "sslp_15_45_5"):
        make = partial(servers, folder, name)
        yield f"{name}, solve", partial(offline, make, "auto")
        for solver in ("highs", "scip"):
            joined = partial(offline, make, "mip", solver=solver, formulation="strong", time_limit=60)
            yield f"{name}, joined in {solver}", joined
    yield "sslp_5_25_50, learn 1,000", partial(online, partial(servers, folder, "sslp_5_25_50", 1000), "auto")
    seven = partial(newsvendor, yaz, YAZ, 100)
    yield "newsvendor, 7 products, solve", partial(offline, seven, "auto")
    yield "newsvendor, 7 products, learn", partial(online, seven, "auto")
    yield "newsvendor, 7 products, numpy quantile", partial(by_quantile, seven)
    yield "newsvendor, 7 products within 110 units, learn", partial(online, partial(seven, 110), "auto")
    yield "growth, 1 product", partial(growth, partial(newsvendor, yaz, ["steak"], 100))
    yield "growth, 7 products", partial(growth, seven)
    yield "growth, bakery", partial(growth, partial(newsvendor, data / "series" / "bakery.csv", ["s17_101"], 1000))
    yield "growth, generated knapsack", partial(growth, partial(generated, 5000))


def main() -> None:
    arguments = parser(__doc__).parse_args()
    chosen = ((name, run) for name, run in entries(arguments.data) if arguments.only in name)
    print_table(["run", "payoff", "proof", "solver calls", "seconds"], ([name, *run()] for name, run in chosen))


if __name__ == "__main__":
    main()
