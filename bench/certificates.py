"""What certificates cost, on the families of BAliBASE that are proved within the time limit."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from common import parser, polytrace, print_header, print_row, program
from defaults import without_gaps


def seconds_to_verify(certificate: Path, family: str) -> float:
    started = time.perf_counter()
    if subprocess.run([program(), "verify", certificate], stdout=subprocess.DEVNULL, check=False).returncode != 0:
        sys.exit(f"{family} does not verify")
    return time.perf_counter() - started


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("families", nargs="*", help="by name; all by default")
    arguments.add_argument("--time-limit", default=10, help="for the run without a certificate")
    options = arguments.parse_args()
    paths = sorted([*options.data.glob("balibase1/in/*.fasta"), *options.data.glob("balibase3/*.afa")])
    print_header(["family", "solve s", "with certificate s", "verify s", "MB"])
    rows = []
    for path in (path for path in paths if path.stem in options.families or not options.families):
        with tempfile.TemporaryDirectory() as folder:
            source, certificate = without_gaps(path, Path(folder)), Path(folder, "certificate")
            plain = polytrace("align", source, "--time-limit", options.time_limit)
            if not plain.proved:
                continue
            certified = polytrace("align", source, "--certificate", certificate)
            if not certified.proved or certified.report["score"] != plain.report["score"]:
                sys.exit(f"{path.stem} has another result with a certificate")
            checking, megabytes = seconds_to_verify(certificate, path.stem), certificate.stat().st_size / 1e6
        rows.append([plain.seconds, certified.seconds, checking, megabytes])
        print_row([path.stem, *(f"{figure:.3f}" for figure in rows[-1])])
    sizes = [row[3] for row in rows]
    print(f"\n{len(rows)} verified; MB: median {median(sizes):.3f}, most {max(sizes):.0f}")
    for name, column in [("with a certificate", 1), ("verify", 2)]:
        together = sum(row[column] for row in rows) / sum(row[0] for row in rows)
        ratios = [row[column] / row[0] for row in rows]
        print(
            f"{name}, against the solve: {together:.2f} together, median {median(ratios):.2f}, most {max(ratios):.2f}"
        )


if __name__ == "__main__":
    main()
