"""What a user gets without options: proofs at the default costs, and accuracy on families that nothing was tuned on.

`accuracy` needs MAFFT and MUSCLE 5 (Debian: mafft muscle). Further options go to polytrace align.
"""

import tempfile
from pathlib import Path
from statistics import mean, median

from accuracy import aligned_by
from common import accuracy, parser, polytrace, print_header, print_row, read_fasta

SETS = {
    "BAliBASE 1": "balibase1/in/*.fasta",
    "BAliBASE 3, RV11": "balibase3/BB11*.afa",
    "BAliBASE 3, RV12": "balibase3/BB12*.afa",
    "SABRE": "sabre/*.afa",
}
PEERS = ["mafft", "muscle"]


def without_gaps(path: Path, folder: Path) -> Path:
    rows = ((name, "".join(filter(str.isalpha, row)).upper()) for name, row in read_fasta(path.read_text()))
    source = folder / "input.fasta"
    source.write_text("".join(f">{name}\n{row}\n" for name, row in rows))
    return source


def proofs(data: Path, passed_on: list[str]) -> None:
    print_header(["set", "families", "proved", "within 1 s", "median s", "most MB"])
    for name in list(SETS)[:3]:
        with tempfile.TemporaryDirectory() as folder:
            paths = sorted(data.glob(SETS[name]))
            runs = [polytrace("align", without_gaps(path, Path(folder)), *passed_on) for path in paths]
        counts = [sum(run.proved for run in runs), sum(run.proved and run.seconds <= 1 for run in runs)]
        seconds, megabytes = median(run.seconds for run in runs), max(run.megabytes for run in runs)
        print_row([name, len(runs), *counts, f"{seconds:.2f}", round(megabytes)])


def shares_of_pairs(reference: Path, passed_on: list[str]) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        source = without_gaps(reference, Path(folder))
        own = [polytrace("align", source, "--weights", kind, *passed_on).output for kind in ("matrix", "posterior")]
        others = [aligned_by(peer, source, Path(folder)).read_text() for peer in PEERS]
    return [accuracy(alignment, reference)[0] for alignment in own + others]


def accuracies(data: Path, passed_on: list[str]) -> None:
    print_header(["set", "families", "`align`", "`--weights posterior`", *PEERS])
    for name in list(SETS)[1:]:
        rows = [shares_of_pairs(path, passed_on) for path in sorted(data.glob(SETS[name]))]
        print_row([name, len(rows), *(f"{mean(column):.3f}" for column in zip(*rows, strict=True))])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("experiment", choices=["proofs", "accuracy"])
    options, passed_on = arguments.parse_known_args()
    (proofs if options.experiment == "proofs" else accuracies)(options.data, passed_on)


if __name__ == "__main__":
    main()
