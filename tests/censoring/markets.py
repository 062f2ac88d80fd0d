"""Logs with every bid, and the hiding of them, which shares no code with the package."""

from itertools import product

import numpy as np

from tests import rules


def listed(entry):
    return entry if isinstance(entry, list) else [entry]


def hidden(auction, floors):
    kept = {name: [bid for bid in listed(bids) if bid >= floors.get(name, 0)] for name, bids in auction.items()}
    return {name: bids if len(bids) > 1 else bids[0] for name, bids in kept.items() if bids}


def tied(rng, rounds, names="abc"):
    """Whole bids from 1 to 5, with up to two for each name."""
    counts = ({name: rng.choice(3, p=[0.5, 0.4, 0.1]) for name in names} for _ in range(rounds))
    return [hidden({name: rng.integers(1, 6, count).tolist() for name, count in one.items()}, {}) for one in counts]


def thin(rounds, seed=0, level=1.0):
    """One or two of three bidders come, and bid from 1 to 10."""
    rng = np.random.default_rng(seed)
    comers = (rng.choice(list("abc"), rng.integers(1, 3), replace=False).tolist() for _ in range(rounds))
    return [{name: round(level * rng.uniform(1, 10), 2) for name in names} for names in comers]


def earned(action, auctions, units=1):
    return float(sum(rules.reserves({"units": units}, action, auction) for auction in auctions))


def best(names, prices, auctions, units=1):
    return max(
        earned(dict(zip(names, own, strict=True)), auctions, units) for own in product(prices, repeat=len(names))
    )


def run(learner, auctions):
    """What each round paid."""
    return [learner.observe(hidden(auction, learner.act())) for auction in auctions]


def as_csv(auctions, floors=None, first=0):
    """`floors` has a dict for each auction. Without it there is no such column."""
    lines = ["auction,bidder,bid" + ",floor" * bool(floors)]
    for at, auction in enumerate(auctions):
        own = floors[at] if floors else {}
        rows = [(name, bid, own.get(name)) for name, bids in hidden(auction, own).items() for bid in listed(bids)]
        for row in rows or [("", "", max(own.values(), default=0))]:
            lines.append(",".join(map(str, [first + at, *row[: 2 + bool(floors)]])))
    return "\n".join(lines) + "\n"
