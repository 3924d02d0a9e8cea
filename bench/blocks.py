"""The block model: the share of the root gaps that its classes close, whole solves, and full-length families."""

import math
import statistics
from pathlib import Path

from common import known, parser, polytrace, print_header, print_row

ROOT = ["--root-only", "--tailing-off", "1000,0"]
CLASSES: list[tuple[str, list[str]]] = [
    ("order", ["--disable-oracle", "triad,odd-ring", "--time-limit", "10"]),
    ("order, triad", ["--disable-oracle", "odd-ring", "--time-limit", "10"]),
    ("default", ["--time-limit", "10"]),
    ("local cuts", ["--local-cuts", "--time-limit", "30"]),
]
GRAPHS = ["edges", "diagonals", "local"]


def roots(folder: Path) -> None:
    print_header(["classes", *GRAPHS, "all", "longest s"])
    for name, options in CLASSES:
        closed: dict[str, float] = {}
        longest = 0.0
        for row in known("root-gaps"):
            run = polytrace("solve", folder / f"{row['instance']}.json", *ROOT, *options)
            root, optimum = float(row["root"]), float(row["optimum"])
            if run.report["bound"] < optimum - 1e-6:
                raise SystemExit(f"the bound of {row['instance']} is below its optimum")
            closed[row["instance"]] = (root - run.report["bound"]) / (root - optimum)
            longest = max(longest, run.seconds)
        means = (statistics.mean(closed[own] for own in closed if own.startswith(kind)) for kind in [*GRAPHS, ""])
        print_row([name, *(f"{mean:.1%}" for mean in means), f"{longest:.1f}"])


def solves(folder: Path) -> None:
    runs = [polytrace("solve", folder / f"{row['instance']}.json", "--method", "cuts") for row in known("root-gaps")]
    seconds = math.exp(statistics.mean(math.log(run.seconds) for run in runs))
    nodes = sum(run.report["engine"]["nodes"] for run in runs)
    print_header(["proved", "geometric mean s", "nodes"])
    print_row([sum(run.proved for run in runs), f"{seconds:.3f}", nodes])


def families(folder: Path) -> None:
    print_header(["graph", "proved in 10 s", "slowest proof s", "open, with their gaps"])
    for graph in GRAPHS[1:]:
        paths = sorted(folder.glob("BB11*.afa"))
        runs = {path.stem: polytrace("trace", path, "--graph", graph, "--time-limit", 10) for path in paths}
        times = [run.seconds for run in runs.values() if run.proved]
        gaps = (
            f"{name} {run.report['bound'] / run.report['score'] - 1:.0%}"
            for name, run in runs.items()
            if not run.proved
        )
        print_row([graph, f"{len(times)} of {len(runs)}", f"{max(times):.1f}", ", ".join(gaps)])


def main() -> None:
    arguments = parser(__doc__)
    parts = ["roots", "solves", "families"]
    arguments.add_argument("--only", nargs="*", choices=parts, default=parts)
    options = arguments.parse_args()
    for name, part in zip(parts, [roots, solves, families], strict=True):
        if name in options.only:
            part(options.data / ("balibase3" if part is families else "instances/root-gaps"))


if __name__ == "__main__":
    main()
