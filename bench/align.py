"""Aligns BAliBASE Reference 1, and prints a table beside the published figures.

It fails if a result contradicts a known optimum.
"""

import json
import sys
from pathlib import Path

from common import known, parser, polytrace, print_header, print_row

SETS = {
    "published": ("affine-published", "6+4l"),
    "convex": ("convex", "8+2l+2sqrt(l)"),
    "cheap-extension": ("affine-cheap-extension", "11+l"),
}
PUBLISHED_COLUMNS = {"lasa_root_bound": "LASA root", "lasa_s": "LASA s", "cosa_s": "COSA s"}
TOLERANCE = 0.002


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--set", choices=SETS, default="published", help="the gap cost and its known optima")
    arguments.add_argument("--all", action="store_true", help="all 82 families, not only those of the set")
    arguments.add_argument("--save", type=Path, help="also write one JSON line a family here")
    arguments.epilog = "Further options, such as --threads 2 or --method cuts, go to polytrace align."
    options, passed_on = arguments.parse_known_args()
    table, gap = SETS[options.set]
    rows = {row["family"]: row for row in known(table)}
    files = {path.stem: path for path in sorted((options.data / "balibase1" / "in").glob("*.fasta"))}
    if not files:
        sys.exit(f"no families in {options.data}/balibase1/in")
    columns = PUBLISHED_COLUMNS if options.set == "published" else {}
    print_header(["family", "status", "score", "bound", "seconds", "MB", "known", *columns.values()])
    runs, wrong = {}, []
    for family in files if options.all else rows:
        run = runs[family] = polytrace("align", files[family], "--matrix", "BLOSUM62", "--gap", gap, *passed_on)
        score, bound, row = run.report["score"], run.report["bound"], rows.get(family, {})
        if row and not score - TOLERANCE <= float(row["optimum"]) <= bound + TOLERANCE:
            wrong.append(family)
        measured = [run.report["status"], round(score, 3), round(bound, 3), f"{run.seconds:.2f}", round(run.megabytes)]
        print_row([family, *measured, *(row.get(column, "") for column in ["optimum", *columns])])
        if options.save:
            with options.save.open("a") as file:
                line = {"family": family, "gap": gap, "seconds": run.seconds, "megabytes": run.megabytes}
                print(json.dumps(line | {"report": run.report}), file=file)
    print(
        f"\n{sum(run.proved for run in runs.values())} of {len(runs)} proved at {gap};"
        f" {sum(run.seconds for run in runs.values()):.2f} s together,"
        f" at most {max(run.seconds for run in runs.values()):.2f} s"
        f" and {max(run.megabytes for run in runs.values()):.0f} MB"
    )
    if wrong:
        sys.exit(f"these contradict their known optimum: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
