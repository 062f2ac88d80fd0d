"""Published two-stage programs in SMPS, beside their joined models on HiGHS and on SCIP."""

from pathlib import Path

from benchmarks.common import gftpl, parser, print_table
from benchmarks.peers import Outcome, both_peers

INSTANCES = {  # the published least cost, and the time limit
    "farmer": (-108390, 60),
    "LandS": (None, 60),
    "sslp_5_25_50": (-121.6, 60),
    "sslp_10_50_50": (-364.64, 60),
    "sslp_10_50_500": (-349.136, 120),
    "sslp_10_50_2000": (-347.262, 600),
    "dcap233_200": (1834.57, 60),
    "dcap233_500": (1737.52, 60),
    "sizes3": (224434, 60),
    "sizes10": (224564.3, 60),
    "smkp_1": (9339.15, 60),
}


def row(folder: Path, name: str) -> list[str]:
    (published, limit), instance = INSTANCES[name], ("model", folder / f"{name}.cor", "--format smps")
    run = gftpl("solve", *instance, f"--time-limit {limit} --json")
    found = run.result
    proof = "proven" if found["status"] == "optimal" else f"gap {found['gap']:.2%}"
    ours = [f"{-found['value']:.8g}", proof, f"{run.seconds:.1f}", found["oracle"]]
    return [name, "" if published is None else str(published), *ours, *map(_cell, both_peers(*instance, limit=limit))]


def _cell(peer: Outcome) -> str:
    if peer.value == -float("inf"):
        return "no answer"
    gap = f"gap {peer.gap:.2%}" if peer.gap < float("inf") else "no bound"
    return f"proven, {peer.seconds:.1f} s" if peer.proven else f"{-peer.value:.8g}, {gap}"


def main() -> None:
    arguments = parser(__doc__).parse_args()
    rows = (row(arguments.data / "suites" / "smps", name) for name in INSTANCES if arguments.only in name)
    print_table(["instance", "published", "cost", "proof", "seconds", "oracle", "HiGHS", "SCIP"], rows)


if __name__ == "__main__":
    main()
