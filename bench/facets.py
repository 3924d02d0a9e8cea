"""Times the facets of complete graphs beside cdd and lrs, which read our files and must agree.

It needs Debian's libcdd-tools and lrslib.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import polytrace, print_header, print_row

POLYTOPES = [("gmt", "2,2,2"), ("gapped-trace", "3,4"), ("gapped-trace", "1,2,2"), ("gapped-trace", "2,2,2")]


def count_facets(output: str) -> int:
    """The rows of the last H-representation that are no equations."""
    lines = [line.strip() for line in output.rpartition("H-representation")[2].splitlines()]
    equations = sum(int(line.split()[1]) for line in lines if line.startswith("linearity"))
    rows = lines[lines.index("begin") + 2 : lines.index("end")]
    return sum(1 for row in rows if row and not row.startswith("*")) - equations


def main() -> None:
    print_header(["polytope", "facets", "polytrace s", "cddexec_gmp s", "lrs s"])
    for problem, lengths in POLYTOPES:
        options = ["facets", "--problem", problem, "--lengths", lengths]
        ours, times = polytrace(*options), []
        with tempfile.TemporaryDirectory() as folder:
            points = Path(folder, "points.ext")
            points.write_text(polytrace(*options, "--format", "ext").output)
            for command in (["cddexec_gmp", "--rep"], ["lrs", str(points)]):
                started = time.perf_counter()
                done = subprocess.run(command, input=points.read_text(), capture_output=True, text=True, check=True)
                times.append(f"{time.perf_counter() - started:.2f}")
                if count_facets(done.stdout) != ours.report["facets"]:
                    sys.exit(f"{command[0]} finds {count_facets(done.stdout)} facets of {problem} {lengths}")
        print_row([f"{problem} {lengths}", ours.report["facets"], f"{ours.seconds:.2f}", *times])


if __name__ == "__main__":
    main()
