"""Solves the common mutated sequence of each file with a known value, or compares the formulations.

It fails if a result contradicts a known value.
"""

import sys
from pathlib import Path

from common import known, parser, polytrace, print_header, print_row

COMPARED = ["its-4x100", "6s-4x80", "5s-3x120"]
FORMULATIONS = [
    "--method search",
    "--method network",
    "--method network --crossing supernode",
    "--method network --crossing alphabet",
    "--method paths",
]


def check_known(folder: Path, passed_on: list[str]) -> None:
    cases = [
        (row, "cost", [f"--{kind}={row[kind]}" for kind in ("insert", "delete", "substitute")])
        for row in known("median")
    ]
    cases += [(row, "length", ["--preset", row["preset"]]) for row in known("common-sequences")]
    print_header(["file", "costs", "status", "value", "seconds"])
    for row, key, costs in cases:
        run = polytrace("median", folder / f"{row['file']}.fasta", *costs, *passed_on)
        value = run.report["score" if key == "cost" else "length"]
        print_row([row["file"], " ".join(costs), run.report["status"], value, f"{run.seconds:.2f}"])
        if run.proved and value != int(row[key]):
            sys.exit(f"the known {key} is {row[key]}")


def compare(folder: Path, passed_on: list[str]) -> None:
    print_header(["file", "options", "cost", "variables", "root bound", "nodes", "seconds"])
    for name in COMPARED:
        for options in FORMULATIONS:
            run = polytrace("median", folder / f"{name}.fasta", *options.split(), *passed_on)
            engine = run.report.get("engine")
            sizes = [engine["variables"], round(engine["root_bound"], 1), engine["nodes"]] if engine else [""] * 3
            is_limited = run.seconds >= (run.report["settings"]["time_limit"] or float("inf"))
            print_row(
                [name, f"`{options}`", run.report["score"], *sizes, "limit" if is_limited else f"{run.seconds:.2f}"]
            )


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("experiment", choices=["known", "formulations"])
    options, passed_on = arguments.parse_known_args()
    (check_known if options.experiment == "known" else compare)(options.data / "median", passed_on)


if __name__ == "__main__":
    main()
