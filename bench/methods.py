"""Compares the methods of align at BLOSUM62 and 6+4l. It fails if two of them contradict each other."""

import sys
from pathlib import Path

from common import Run, known, parser, polytrace, print_header, print_row

METHODS = ["search", "cuts", "lagrange", "auto"]
HISTORY_FAMILIES = ["1aho", "1csp", "1dox", "1fkj", "1fmb", "1krn", "1plc", "2fxb", "2mhr", "9rnt"]
HISTORIES = [1, 2, 10, 20, 30]


def align(path: Path, *options: object) -> Run:
    return polytrace("align", path, "--matrix", "BLOSUM62", "--gap", "6+4l", *options)


def root_bound(run: Run) -> str:
    bound = run.report.get("engine", {}).get("root_bound")
    return "" if bound is None else f"{bound:.0f}"


def compare(data: Path, passed_on: list[str]) -> None:
    published = {row["family"]: row for row in known("affine-published")}
    paths = [data / "balibase1" / "in" / f"{name}.fasta" for name in published]
    paths += sorted((data / "families").glob("*.fasta"))
    print_header(["family", "score", "LASA root", "cuts root", "lagrange root", *(f"{m} s" for m in METHODS), "LASA s"])
    gains: dict[str, float] = {}
    for path in paths:
        runs = [align(path, "--method", method, *passed_on) for method in METHODS]
        best, row = max(run.report["score"] for run in runs), published.get(path.stem, {})
        if any(run.report["bound"] < best for run in runs):
            sys.exit(f"the methods contradict each other on {path.stem}")
        times = [
            f"{run.seconds:.2f}" if run.proved else f"gap {run.report['bound'] - run.report['score']:.0f}"
            for run in runs
        ]
        roots = [row.get("lasa_root_bound", ""), *map(root_bound, runs[1:3])]
        print_row([path.stem, best, *roots, *times, row.get("lasa_s", "")])
        for oracle in runs[1].report["oracles"] if row else []:
            gains[oracle["name"]] = gains.get(oracle["name"], 0) + oracle["bound_gained"]
    print("\nPoints of bound that each class gains on the published families:", {k: round(v) for k, v in gains.items()})


def histories(data: Path, passed_on: list[str]) -> None:
    print_header(["family", *(f"h = {history}" for history in HISTORIES)])
    for name in HISTORY_FAMILIES:
        path = data / "balibase1" / "in" / f"{name}.fasta"
        runs = [align(path, "--method", "lagrange", "--history", history, *passed_on) for history in HISTORIES]
        print_row([name, *(f"{'' if run.proved else 'over '}{run.report['engine']['rounds']}" for run in runs)])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("experiment", choices=["compare", "history"])
    options, passed_on = arguments.parse_known_args()
    (compare if options.experiment == "compare" else histories)(options.data, passed_on)


if __name__ == "__main__":
    main()
