"""Trees on real series, beside pystreed and LightGBM followed by a solve. A peer that is not installed is skipped.

Each is fitted on the earlier days, with its own settings chosen on those alone, and scored on the later ones.
"""

import importlib.util
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pulp

import gftpl_mip as g
from benchmarks.common import gftpl, parser, print_table
from gftpl_mip.arithmetic.arrays import Floats

CALENDAR = ["weekday", "month", "year"]
_SHORT, _OVER = 9, 1
_PEER_CANDIDATES = 24


class Series(NamedTuple):
    base: Any
    features: pd.DataFrame
    rounds: list[Any]
    fitted: int
    """The number of earlier days."""


def newsvendor(most: int) -> Any:
    def build(demand: int) -> Any:
        model = pulp.LpProblem("newsvendor", pulp.LpMinimize)
        order = model.add_variable("order", 0, most, "Integer")
        short, over = model.add_variable("short", 0), model.add_variable("over", 0)
        model += _SHORT * short + _OVER * over
        model += short >= demand - order
        model += over >= order - demand
        return model

    return g.ModelProblem(build, ["order"], example=10)


def demands(data: Path, name: str) -> Iterator[Series]:
    """Each has a model of its own, so that none is timed on another's work."""
    days, (count, most) = pd.read_csv(data / f"series/{name}.csv"), {"yaz": (7, 100), "bakery": (10, 1000)}[name]
    for column in days.columns[-count:]:
        yield Series(newsvendor(most), days[CALENDAR], days[column].tolist(), len(days) - round(len(days) / 4))


def energy(data: Path) -> Iterator[Series]:
    base, history = g.read_model(data / "series/energy.csv", model=data / "series/energy.lp")
    features = pd.read_csv(data / "series/energy-with-features.csv").iloc[:, 1:10]
    yield Series(base, features, list(history.observations), 552)


def only_noise(series: Series) -> Series:
    rng, days = np.random.default_rng(len(str(series.rounds))), len(series.rounds)
    columns = {f"n{at}": rng.choice(list("abcde"), days) if at % 2 else rng.normal(size=days) for at in range(10)}
    return series._replace(features=pd.DataFrame(columns))


def later_payoffs(series: Series, actions: list[Any]) -> Floats:
    return np.array(list(map(series.base.payoff, actions, series.rounds[series.fitted :])))


def tree(series: Series, **limits: int) -> Floats:
    problem = g.TreePolicies(series.base, list(series.features), **limits)  # type: ignore[arg-type]
    history = problem.paired(series.features, series.rounds)
    action = g.make_oracle().solve(problem, history[: series.fitted]).action
    return np.array([problem.payoff(action, one) for one in history.observations[series.fitted :]])


def learned(series: Series, features: bool = True) -> Floats:
    problem = g.TreePolicies(series.base, list(series.features))
    rounds = problem.paired(series.features, series.rounds).observations if features else series.rounds
    learner = g.AdaptiveFTPL(problem if features else series.base, g.make_oracle(), seed=0)
    return np.array(list(map(learner.observe, rounds))[series.fitted :])


def by_lightgbm(series: Series) -> Floats:
    """A demand's 90% quantile, or each coefficient's mean and then a solve. Boosting stops early, on a fifth."""
    import lightgbm

    table = series.features.apply(lambda one: one if pd.api.types.is_numeric_dtype(one) else one.astype("category"))
    is_demand, cut = not isinstance(series.rounds[0], dict), series.fitted * 4 // 5
    aim = {"objective": "quantile", "alpha": _SHORT / (_SHORT + _OVER)} if is_demand else {"objective": "l2"}
    options = aim | {"learning_rate": 0.05, "num_leaves": 8, "min_data_per_group": 10, "verbose": -1, "num_threads": 1}

    def forecast(target: pd.Series) -> Floats:
        def days(first: int, last: int) -> Any:
            return lightgbm.Dataset(table[first:last], target[first:last])

        stop = [lightgbm.early_stopping(30, verbose=False)]
        trial = lightgbm.train(options, days(0, cut), 500, [days(cut, series.fitted)], callbacks=stop)
        model = lightgbm.train(options, days(0, series.fitted), max(1, trial.best_iteration))
        return np.asarray(model.predict(table[series.fitted :]))

    forecasts = pd.DataFrame(series.rounds).apply(forecast)
    if is_demand:
        return later_payoffs(series, [{"order": max(0, round(one))} for one in forecasts[0]])
    oracle = g.MipOracle()
    return later_payoffs(
        series, [oracle.solve(series.base, g.History([one])).action for one in forecasts.to_dict("records")]
    )


def by_streed(series: Series) -> Floats:
    """On a table of what a few candidate actions cost each day, with its own tuning up to depth 3."""
    from pystreed import STreeDInstanceCostSensitiveClassifier

    earlier, oracle = series.rounds[: series.fitted], g.make_oracle()
    if isinstance(earlier[0], dict):
        runs = np.array_split(np.arange(len(earlier)), _PEER_CANDIDATES)
        actions = [oracle.solve(series.base, g.History(earlier[run[0] : run[-1] + 1])).action for run in runs]
        payoffs = np.array([[series.base.payoff(action, day) for action in actions] for day in earlier])
    else:
        orders = np.unique(np.quantile(earlier, 1 - np.linspace(0.005, 0.95, _PEER_CANDIDATES) ** 1.5).round())
        actions, over = [{"order": int(one)} for one in orders], orders - np.array(earlier)[:, None]
        payoffs = -np.maximum(-_SHORT * over, _OVER * over)
    numbers = series.features.select_dtypes("number")
    steps = {
        f"{name} {limit}": own <= limit
        for name, own in numbers.items()
        for limit in own[: series.fitted].quantile(np.linspace(0.1, 0.9, 9))
    }
    flags = pd.concat(
        [pd.DataFrame(steps), *(pd.get_dummies(series.features[one]) for one in series.features if one not in numbers)],
        axis=1,
    )
    model = STreeDInstanceCostSensitiveClassifier(max_depth=3, hyper_tune=True, time_limit=60)
    model.fit(flags[: series.fitted].to_numpy(int), payoffs.max(axis=1, keepdims=True) - payoffs)
    return later_payoffs(series, [actions[int(at)] for at in model.predict(flags[series.fitted :].to_numpy(int))])


_METHODS: dict[str, tuple[str, Callable[[Series], Floats]]] = {
    "solve, no features": ("numpy", lambda series: tree(series, depth=0)),
    "solve": ("numpy", tree),
    "solve, ten features of noise": ("numpy", lambda series: tree(only_noise(series))),
    "pystreed": ("pystreed", by_streed),
    "LightGBM": ("lightgbm", by_lightgbm),
    "learn --adapt, no features": ("numpy", lambda series: learned(series, features=False)),
    "learn --adapt": ("numpy", learned),
    "learn --adapt, ten features of noise": ("numpy", lambda series: learned(only_noise(series))),
}


def on_series(data: Path, only: str) -> Iterator[list[str]]:
    for name in ("yaz", "bakery", "energy"):
        for label, (package, method) in _METHODS.items():
            if only not in f"{name} {label}" or not importlib.util.find_spec(package):
                continue
            payoffs, seconds, every = [], [], list(energy(data) if name == "energy" else demands(data, name))
            for series in every:
                started = time.perf_counter()
                payoffs.append(method(series).mean())
                seconds.append(time.perf_counter() - started)
            figure = (
                f"{1 - payoffs[0] / foreseen(every[0]):.2%} short" if name == "energy" else f"{-np.mean(payoffs):.2f}"
            )
            yield [name, label, figure, f"{np.mean(seconds):.1f}", f"{max(seconds):.1f}"]


def foreseen(series: Series) -> float:
    oracle, days = g.MipOracle(), series.rounds[series.fitted :]
    return float(np.mean([oracle.solve(series.base, g.History([day])).value for day in days]))


def large(auctions: int = 100_000, bidders: int = 10) -> list[str]:
    """Three of ten features move the bids."""
    rng = np.random.default_rng(0)
    features = pd.DataFrame({f"x{at}": rng.normal(size=auctions).round(3) for at in range(8)})
    features = features.assign(day=rng.choice(list("abcdefg"), auctions), mobile=rng.integers(2, size=auctions))
    level = 0.3 * features.x0 + 0.4 * features.day.isin(["f", "g"]) - 0.3 * features.mobile
    logs = rng.uniform(-2.2, -1.2, bidders) + level.to_numpy()[:, None] + rng.normal(0, 0.4, (auctions, bidders))
    auction, bidder = np.nonzero(rng.random(logs.shape) < 0.4)
    bids = {"auction": auction, "bidder": bidder, "bid": np.exp(logs[auction, bidder]).clip(max=1).round(4)}
    with tempfile.TemporaryDirectory() as folder:
        features.take(auction).assign(**bids).to_csv(file := Path(folder, "log.csv"), index=False)
        run = gftpl("solve reserves", file, f"--grid 20 --max-price 1 --depth 3 --json --features {','.join(features)}")
    gain = run.result["value"] / run.result["baselines"]["no reserve"] - 1
    words = f"{gain:+.1%} over no reserve, gap {run.result['gap']:.1%}"
    return [
        f"reserves, {bidders} × {auctions:,}",
        "solve --depth 3, the whole command",
        words,
        f"{run.seconds:.1f}",
        "",
    ]


def main() -> None:
    arguments = parser(__doc__).parse_args()
    warnings.simplefilter("ignore")

    def rows() -> Iterator[list[str]]:
        yield from on_series(arguments.data, arguments.only)
        yield from [large()] if arguments.only in "reserves" else ()

    print_table(["series", "method", "on the later days", "seconds for one series", "the longest"], rows())


if __name__ == "__main__":
    main()
