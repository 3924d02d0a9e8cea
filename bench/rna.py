"""Measures `polytrace rna`: proofs at 16S size, the thesis's experiment, and accuracy on BRAliBase.

`dot-plots` needs `pip install ViennaRNA`.
"""

import itertools
import tempfile
from pathlib import Path
from statistics import mean, median

from common import Run, accuracy, parser, polytrace, print_header, print_row


def ssu_pairs(data: Path) -> list[tuple[Path, Path]]:
    return list(itertools.combinations(sorted((data / "rna" / "ssu-archaea").glob("*.dbn")), 2))


def totals(runs: list[Run]) -> list[object]:
    times = [run.seconds for run in runs]
    proved = f"{sum(run.proved for run in runs)} of {len(runs)}"
    return [proved, f"{median(times):.2f}", f"{max(times):.2f}", round(max(run.megabytes for run in runs))]


TOTALS = ["proved", "median s", "most s", "most MB"]


def ssu(data: Path, passed_on: list[str]) -> None:
    """Both structures known."""
    print_header(TOTALS)
    print_row(totals([polytrace("rna", *pair, *passed_on) for pair in ssu_pairs(data)]))


def thesis(data: Path, passed_on: list[str]) -> None:
    """The first structure is known. How many pairs of the second are recovered?"""

    def true_pairs(path: Path) -> set[tuple[int, int]]:
        open_at: dict[int, list[int]] = {0: [], 1: []}
        pairs = set()
        for position, symbol in enumerate(path.read_text().split()[-1]):
            if symbol in "([":
                open_at["([".index(symbol)].append(position)
            elif symbol in ")]":
                pairs.add((open_at[")]".index(symbol)].pop(), position))
        return pairs

    print_header(["alignment", "pairs recovered", *TOTALS])
    thesis_scoring = ["--preset", "thesis", "--suboptimality"]
    for title, settings in [
        # With a negligible weight, pairs are carried over but do not shape the alignment.
        ("conventional", ["--preset", "thesis", "--gap", "6+2l", "--suboptimality", "0", "--pair-weight", "0.001"]),
        ("thesis scoring, suboptimality 10", [*thesis_scoring, "10"]),
        ("thesis scoring, suboptimality 30", [*thesis_scoring, "30"]),
        ("thesis scoring, suboptimality 30, window 10", [*thesis_scoring, "30", "--window", "10"]),
        ("default scoring", []),
    ]:
        runs, shares = [], []
        for first, second in ssu_pairs(data)[::3]:
            runs.append(polytrace("rna", first, second, "--unknown", 2, *settings, *passed_on))
            expected = true_pairs(second)
            shares.append(len(expected & {(i, j) for i, j in runs[-1].report["pairs"][1]}) / len(expected))
        print_row([title, f"{mean(shares):.3f}", *totals(runs)])


def dot_plots_of(path: Path, folder: Path) -> list[Path]:
    import RNA

    lines = path.read_text().split()
    plots: list[Path] = []
    for name, sequence in zip(lines[0::3], lines[1::3], strict=True):
        plots.append(folder / f"{path.stem}-{len(plots)}.ps")
        if not plots[-1].exists():
            compound = RNA.fold_compound(sequence)
            compound.exp_params_rescale(compound.mfe()[1])
            compound.pf()
            table = enumerate(compound.bpp())
            boxes = [f"{i} {j} {p**0.5:.6f} ubox\n" for i, row in table for j, p in enumerate(row) if p > 1e-5]
            head = f"%!PS\n/DPtitle {{\n({name[1:]})\n}} def\n/sequence {{ (\\\n{sequence}\\\n) }} def\n/ubox\n"
            plots[-1].write_text(head + "".join(boxes) + "showpage\n")
    return plots


def bralibase(data: Path, passed_on: list[str], plots: Path | None) -> None:
    runs, shares = [], []
    for path in sorted((data / "rna" / "bralibase").glob("*.dbn")):
        runs.append(polytrace("rna", *(dot_plots_of(path, plots) if plots else [path]), *passed_on))
        shares.append(accuracy(runs[-1].output, path.with_suffix(".ref.fa"))[0])
    print_header(["pairs recovered", *TOTALS])
    print_row([f"{mean(shares):.4f}", *totals(runs)])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("experiment", choices=["ssu", "thesis", "structures", "dot-plots"])
    arguments.add_argument("--keep", type=Path, help="keep the dot plots in this folder, and reuse them")
    arguments.epilog = "Further options go to polytrace rna."
    options, passed_on = arguments.parse_known_args()
    if options.experiment in ("ssu", "thesis"):
        (ssu if options.experiment == "ssu" else thesis)(options.data, passed_on)
        return
    with tempfile.TemporaryDirectory() as scratch:
        plots = Path(options.keep or scratch) if options.experiment == "dot-plots" else None
        bralibase(options.data, passed_on, plots)


if __name__ == "__main__":
    main()
