"""Large simulated families: the growth of `--weights posterior`, plain bounds, and how time limits are kept."""

import argparse
import random
import tempfile
from pathlib import Path

from common import polytrace, print_header, print_row

AMINO_ACIDS = "ARNDCQEGHILKMFPSTWYV"
GROWTH = [(20, 500), (200, 500), (2000, 500), (20, 5000)]
BOUNDS = [(300, 300), (1000, 200), (2000, 200)]
LIMITS = [(29, 1000), (2000, 200), (5, 10000)]
POSTERIOR = ["--weights", "posterior"]
# At each branching, this share of the letters changes, and a thirtieth as many are lost or gained.
CHANGE = 0.06


def simulated(folder: Path, count: int, length: int, letters: str = AMINO_ACIDS) -> Path:
    rng = random.Random(1)

    def inherited(letter: str) -> str:
        if rng.random() < CHANGE / 30:
            return rng.choice(["", letter + rng.choice(letters)])
        return rng.choice(letters) if rng.random() < CHANGE else letter

    rows = ["".join(rng.choices(letters, k=length))]
    while len(rows) < count:
        parent = rows.pop(0)
        rows += ["".join(map(inherited, parent)) for _ in range(2)]
    path = folder / f"{letters}-{count}-{length}.fa"
    path.write_text("".join(f">s{index}\n{row}\n" for index, row in enumerate(rows)))
    return path


def growth(folder: Path) -> None:
    print_header(["sequences", "letters", "pairs compared", "seconds", "MB"])
    for count, length in GROWTH:
        run = polytrace("align", simulated(folder, count, length), *POSTERIOR, "--quick", "--time-limit", "none")
        print_row([count, length, run.report["compared_pairs"], f"{run.seconds:.1f}", f"{run.megabytes:.0f}"])


def bounds(folder: Path, seconds: float) -> None:
    print_header(["sequences", "letters", "score", "bound above it"])
    for count, length in BOUNDS:
        report = polytrace("align", simulated(folder, count, length), "--time-limit", seconds).report
        print_row([count, length, f"{report['score']:,.0f}", f"{report['bound'] / report['score'] - 1:.0%}"])


def limits(folder: Path, seconds: float) -> None:
    print_header(["family", "align", "posterior", "trace", "merge", "rna", "median"])
    for count, length in LIMITS:
        proteins, limit = simulated(folder, count, length), ["--time-limit", seconds]
        runs = [polytrace("align", proteins, *options, *limit) for options in ([], POSTERIOR)]
        inputs = [folder / "first.afa", folder / "second.afa"]
        for path, run in zip(inputs, runs, strict=True):
            path.write_text(run.output)
        commands: list[list[object]] = [["trace", proteins], ["merge", *inputs]]
        commands += [["rna", simulated(folder, count, length, "ACGU")], ["median", proteins]]
        runs += [polytrace(*command, *limit) for command in commands]
        print_row([f"{count} of {length}", *(f"{run.seconds:.1f}" for run in runs)])


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("table", choices=["growth", "bounds", "limits"])
    arguments.add_argument("--time-limit", type=float, default=5)
    options = arguments.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.table == "growth":
            growth(Path(folder))
        else:
            (bounds if options.table == "bounds" else limits)(Path(folder), options.time_limit)


if __name__ == "__main__":
    main()
