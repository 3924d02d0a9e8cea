"""Whole genomes, and their first tenths, beside MAFFT (Debian: mafft). Further options go to polytrace align."""

import subprocess
import tempfile
import time
from pathlib import Path

from common import parser, polytrace, print_header, print_row, read_fasta


def shortened(path: Path, share: float, folder: Path) -> Path:
    rows = read_fasta(path.read_text())
    source = folder / "input.fasta"
    source.write_text("".join(f">{name}\n{row[: round(share * len(row))]}\n" for name, row in rows))
    return source


def by_mafft(source: Path) -> tuple[float, float]:
    """Its seconds, and the score of its alignment."""
    started = time.perf_counter()
    aligned = subprocess.check_output(["mafft", "--quiet", "--thread", "2", source])
    seconds = time.perf_counter() - started
    result = source.with_suffix(".afa")
    result.write_bytes(aligned)
    return seconds, polytrace("score", result).report["score"]


def main() -> None:
    options, passed_on = parser(__doc__).parse_known_args()
    print_header(["family", "share", "score", "gap", "seconds", "MB", "MAFFT's score", "its seconds"])
    for path in sorted(options.data.glob("genomes/*.fasta")):
        for share in (0.1, 1):
            with tempfile.TemporaryDirectory() as folder:
                source = shortened(path, share, Path(folder))
                run, (seconds, other) = polytrace("align", source, *passed_on), by_mafft(source)
            score, bound = run.report["score"], run.report["bound"]
            own = [f"{score:,.0f}", f"{bound - score:,.0f}", f"{run.seconds:.2f}", f"{run.megabytes:.0f}"]
            print_row([path.stem, share, *own, f"{other:,.0f}", f"{seconds:.2f}"])


if __name__ == "__main__":
    main()
