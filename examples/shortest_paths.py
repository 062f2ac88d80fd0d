"""A problem that is no auction: choose a route each day, before the day's delays are known."""

from collections.abc import Iterator
from itertools import pairwise

import networkx as nx
import numpy as np

import gftpl_mip as g

Edge = tuple[tuple[int, int], tuple[int, int]]
Route = tuple[Edge, ...]
Delays = dict[Edge, float]


class ShortestPaths(g.Problem[Route, Delays]):
    """Cross a square grid of one-way streets. A route earns minus its delay, and each street's is at most 1."""

    def __init__(self, size: int) -> None:
        self.graph = nx.DiGraph(edge for edge in nx.grid_2d_graph(size, size).to_directed().edges if edge[0] < edge[1])
        self.ends = (0, 0), (size - 1, size - 1)
        self.payoff_range = 2.0 * (size - 1)

    def payoff(self, action: Route, observation: Delays) -> float:
        return -sum(observation.get(edge, 0.0) for edge in action)

    def actions(self) -> Iterator[Route]:
        return (tuple(pairwise(path)) for path in nx.all_simple_paths(self.graph, *self.ends))

    def perturbation(self) -> g.Datasets[Route, Delays]:
        """One column for each street, 1 for the routes that avoid it. A day that delays only that street pays so."""
        edges = list(self.graph.edges)
        days = [g.History([{edge: 1.0}]) for edge in edges]
        return g.Datasets(days, row=lambda route: [edge not in route for edge in edges])


def dijkstra(problem: ShortestPaths, history: g.History[Delays]) -> Route:
    totals = dict.fromkeys(problem.graph.edges, 0.0)
    for weight, delays in history:
        for edge, delay in delays.items():
            totals[edge] += weight * delay
    return tuple(pairwise(nx.shortest_path(problem.graph, *problem.ends, weight=lambda one, two, _: totals[one, two])))


def main() -> None:
    problem, rng = ShortestPaths(4), np.random.default_rng(0)
    print(g.check_problem(problem))
    oracle = g.FunctionOracle(dijkstra, exact=True)
    learner = g.GeneralizedFTPL(problem, oracle, seed=1)
    usual = {edge: rng.random() for edge in problem.graph.edges}
    for _ in range(200):
        learner.observe({edge: delay * rng.random() for edge, delay in usual.items()})
    regret = oracle.solve(problem, learner.history).value - learner.payoff
    print(f"Regret {regret:.2f} in {learner.rounds} days; certified to be at most {learner.certificate:.2f}.")


if __name__ == "__main__":
    main()
