"""How each learner's regret grows, on benign and hostile sequences.

The sequences are generated. With a data folder, its four online logs are played too.
"""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import gftpl_mip as g
from benchmarks.common import parser, print_table
from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.report.figures import save_png, styled

ROUNDS, PRICES, EVERY = 4000, 16, 50
GENERATED = ("steady", "whipsaw", "blocked", "greedy", "drifting", "markov")
LOGS = ("online-steady", "online-whipsaw", "online-blocks", "online-greedy")
LEARNERS: dict[str, Callable[[Any, int, int], Any]] = {
    "default": lambda problem, rounds, seed: g.GeneralizedFTPL(problem, g.make_oracle(), seed=seed),
    "adaptive": lambda problem, rounds, seed: g.AdaptiveFTPL(problem, g.make_oracle(), seed=seed),
    "no caution": lambda problem, rounds, seed: g.GeneralizedFTPL(problem, g.make_oracle(), seed=seed, cautious=False),
    "paper's scale": lambda problem, rounds, seed: g.GeneralizedFTPL(
        problem, g.make_oracle(), seed=seed, scale="theory", horizon=rounds
    ),
    "follow the leader": lambda problem, rounds, seed: g.GeneralizedFTPL(problem, g.make_oracle(), scale=0),
    "Hedge": lambda problem, rounds, seed: g.Hedge(problem, horizon=rounds, seed=seed),
    "AdaHedge": lambda problem, rounds, seed: g.AdaHedge(problem, seed=seed),
}


@cache
def sequence(name: str, data: Path | None) -> tuple[Any, g.History[Any]]:
    if data and name in LOGS:
        warnings.simplefilter("ignore", g.GftplWarning)
        return g.read_reserves(data / f"synthetic/{name}.csv", prices=g.price_grid(PRICES, 1))
    if name in ("whipsaw", "blocked"):
        # Lone bids of 3/8 and 3/4 take turns, after an opening that keeps the two reserves from tying.
        block = 1 if name == "whipsaw" else 8
        turns = [{"b2": 0.375 if at // block % 2 == 0 else 0.75} for at in range(ROUNDS - 1)]
        return g.Reserves(["b1", "b2", "b3"], g.price_grid(PRICES, 1)), g.History([{"b1": 0.5, "b2": 0.75}, *turns])
    kind = {"steady": "iid", "greedy": "adversarial"}.get(name, name)
    return g.generate("reserves", ROUNDS, kind=kind, seed=2024, bidders=3, grid=PRICES)


@cache
def best_so_far(name: str, data: Path | None) -> Floats:
    (problem, history), table = sequence(name, data), g.make_oracle("table")
    return np.array([table.solve(problem, history[:rounds]).value for rounds in range(EVERY, len(history) + 1, EVERY)])


def regrets(name: str, data: Path | None, learner: str, seed: int) -> Floats:
    problem, history = sequence(name, data)
    earned = np.cumsum([one.payoff for one in g.play(LEARNERS[learner](problem, len(history), seed), history)])
    return np.asarray(best_so_far(name, data) - earned[EVERY - 1 :: EVERY])


def draw(curves: dict[str, dict[str, Floats]], data: Path | None, path: Path) -> None:
    with styled():
        figure = Figure(figsize=(10, 2.8 * -(-len(curves) // 3)))
        for at, (name, by_learner) in enumerate(curves.items(), 1):
            axes = figure.add_subplot(-(-len(curves) // 3), 3, at, title=name, ylabel="regret" if at % 3 == 1 else None)
            for learner, runs in by_learner.items():
                rounds = EVERY * np.arange(1, runs.shape[1] + 1)
                (line,) = axes.plot(
                    rounds, runs.mean(axis=0), label=learner, linewidth=2.2 if learner == "default" else 1.1
                )
                axes.fill_between(
                    rounds, *np.quantile(runs, [0.1, 0.9], axis=0), color=line.get_color(), alpha=0.15, linewidth=0
                )
            bound = [g.bounds.worst_case(sequence(name, data)[0], horizon).regret for horizon in rounds.tolist()]
            axes.plot(rounds, bound, "k:", label="paper's bound")
            axes.set_yscale("symlog", linthresh=3)
            axes.set_yticks([0, 3, 10, 100, 1000], ["0", "3", "10", "100", "1000"])
            axes.set(xlabel="round" if at > len(curves) - 3 else None, ylim=(-1, None))
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=8)
        save_png(figure, path)


def main() -> None:
    options = parser(__doc__, needs_data=False)
    options.add_argument("--seeds", type=int, default=16)
    options.add_argument("--plot", type=Path, default=Path("regret.png"))
    arguments = options.parse_args()
    curves: dict[str, dict[str, Floats]] = {}

    def rows(pool: ProcessPoolExecutor) -> Iterator[list[str]]:
        for name in (one for one in GENERATED + LOGS * bool(arguments.data) if arguments.only in one):
            seeds = {learner: range(1 if "leader" in learner else arguments.seeds) for learner in LEARNERS}
            runs = {
                one: [pool.submit(regrets, name, arguments.data, one, seed) for seed in seeds[one]] for one in LEARNERS
            }
            curves[name] = {learner: np.array([run.result() for run in own]) for learner, own in runs.items()}
            finals = [own[:, -1] for own in curves[name].values()]
            cells = [f"{final.mean():.1f}" + f" ± {final.std():.1f}" * (len(final) > 1) for final in finals]
            least = int(np.argmin([final.mean() for final in finals]))
            bound = g.bounds.worst_case(sequence(name, arguments.data)[0], ROUNDS).regret
            yield [name, *cells[:least], f"**{cells[least]}**", *cells[least + 1 :], f"{bound:.0f}"]

    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        print_table(["sequence", *LEARNERS, "paper's bound"], rows(pool))
    draw({name: own for name, own in curves.items() if name in GENERATED} or curves, arguments.data, arguments.plot)


if __name__ == "__main__":
    main()
