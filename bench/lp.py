"""Replays the root cutting-plane runs of real families with both backends and with HiGHS.

It needs `pip install highspy`. Each solver adds the same rows in the same batches, and solves after each.
"""

import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import highspy
import numpy as np
from common import ROOT, parser, polytrace, print_header, print_row

# Their roots have 2,000 to 20,000 columns. Those of the first row take few rounds of cuts.
FAMILIES = ["1ad3", "1adj", "1amk", "1dlc", "1eft", "1fieA", "1gowA", "1gpb", "1gtr", "1rthA", "1ton", "arp", "glg"]
FAMILIES += ["1bgl", "3grs", "2cba", "1uky", "1idy", "1tvxA", "2hsdA"]


def replay(path: Path, backend: str, limit: int) -> tuple[float, int, float]:
    """Seconds, pivots and the last objective, which is NaN if the run did not finish."""
    command = ["cargo", "run", "--quiet", "--release", "-p", "polytrace-solver", "--example", "replay"]
    words = subprocess.check_output([*command, str(path), backend, str(limit)], cwd=ROOT, text=True).split()
    return float(words[0]), int(words[1]), float(words[2])


def replay_highs(path: Path) -> tuple[float, int, float, int, int]:
    """The same for HiGHS's dual simplex, then the columns and rows. Only its solves are timed."""
    whole, solver = highspy.Highs(), highspy.Highs()
    for instance in (whole, solver):
        instance.setOptionValue("output_flag", False)
    whole.readModel(str(path))
    for option, value in [("solver", "simplex"), ("simplex_strategy", 1), ("threads", 1)]:
        solver.setOptionValue(option, value)
    lp = whole.getLp()
    solver.addVars(lp.num_col_, np.array(lp.col_lower_), np.array(lp.col_upper_))
    solver.changeColsCost(lp.num_col_, np.arange(lp.num_col_, dtype=np.int32), np.array(lp.col_cost_))
    solver.changeObjectiveSense(lp.sense_)
    rounds = [name.split("_")[0] if name.startswith("round") else "" for name in lp.row_names_]
    seconds, pivots = 0.0, 0
    for _, batch in itertools.groupby(range(lp.num_row_), key=rounds.__getitem__):
        rows = np.array(list(batch), dtype=np.int32)
        _, _, lower, upper, entries = whole.getRows(len(rows), rows)
        _, starts, columns, values = whole.getRowsEntries(len(rows), rows)
        solver.addRows(len(rows), lower, upper, entries, starts, columns, values)
        started = time.perf_counter()
        solver.run()
        seconds += time.perf_counter() - started
        pivots += solver.getInfo().simplex_iteration_count
    return seconds, pivots, solver.getObjectiveValue(), lp.num_col_, lp.num_row_


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("families", nargs="*", default=FAMILIES)
    arguments.add_argument("--minilp-limit", type=int, default=20, help="seconds; a longer run is left out")
    arguments.add_argument("--reduction", default="triple", help="a weaker one gives larger programs")
    arguments.add_argument("--time-limit", default=5, help="seconds for a root; its rounds so far are replayed")
    options = arguments.parse_args()
    print_header(["family", "columns", "rows", "simplex s", "pivots", "HiGHS s", "pivots", "minilp s"])
    against_highs, against_minilp = [], []
    with tempfile.TemporaryDirectory() as folder:
        for family in options.families:
            path, source = Path(folder, "root.lp"), options.data / "balibase1" / "in" / f"{family}.fasta"
            polytrace(
                "align",
                source,
                "--time-limit",
                options.time_limit,
                "--root-only",
                "--no-split",
                "--write-model",
                path,
                "--reduction",
                options.reduction,
            )
            seconds, pivots, objective = replay(path, "simplex", 600)
            highs_seconds, highs_pivots, highs_objective, columns, rows = replay_highs(path)
            if not abs(objective - highs_objective) < 1e-4:
                sys.exit(f"{family}: the optimum is {objective}, but {highs_objective} by HiGHS")
            slow_seconds, _, slow_objective = replay(path, "minilp", options.minilp_limit)
            slow = f"{slow_seconds:.2f}" + ("" if abs(slow_objective - objective) < 1e-4 else " (unfinished)")
            print_row([family, columns, rows, f"{seconds:.3f}", pivots, f"{highs_seconds:.3f}", highs_pivots, slow])
            against_highs.append(seconds / highs_seconds)
            against_minilp += [] if "unfinished" in slow else [slow_seconds / seconds]
    print(
        f"\nTime against HiGHS: {geometric_mean(against_highs):.2f} (geometric mean), at most {max(against_highs):.2f}"
    )
    if against_minilp:
        print(f"Speed against minilp: {geometric_mean(against_minilp):.0f} times, where it finished")


if __name__ == "__main__":
    main()
