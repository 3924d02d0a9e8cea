"""Times this build against another one, in turns, on a sample of every benchmark. It fails if their results differ."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from common import Run, known, parser, polytrace, print_header, print_row, program

Command = list[object]
DISTANT = ["1ac5", "1ajsA", "1bbt3", "1lvl", "1sbp", "2ack", "kinase"]
SLOW_BY_DEFAULT = ["1ac5", "1ajsA", "1bbt3", "1bgl", "1lcf", "1lvl", "2ack", "2cba", "glg", "kinase"]
CONVEX = ["1aboA", "1cpt", "1uky", "2cba", "2pia", "glg"]
MANY = ["globins45", "hevein20", "PF14990", "PF15230", "PF15631", "cox2_tm"]


def benchmarks(data: Path) -> Iterator[tuple[str, list[Command]]]:
    def align(names: list[str], *options: str, folder: str = "balibase1/in", gap: str = "6+4l") -> list[Command]:
        return [["align", data / folder / f"{name}.fasta", "--gap", gap, *options] for name in names]

    def each(pattern: str, command: str, *options: str) -> list[Command]:
        return [[command, path, *options] for path in sorted(data.glob(pattern))]

    published = [row["family"] for row in known("affine-published")]
    close = [name for name in published if name not in ("1aboA", "1tvxA", "1idy", "1r69", "1ubi")]
    yield "published families", align(published)
    yield "distant families", align(DISTANT)
    yield "default costs", align(SLOW_BY_DEFAULT, gap="10+2l")
    yield "convex gap cost", align(CONVEX, gap="8+2l+2sqrt(l)")
    yield "many sequences", align(MANY, folder="families")
    yield "cuts", align([name for name in published if name != "1idy"], "--method", "cuts")
    yield "lagrange", align(close, "--method", "lagrange")
    yield "cuts, convex", align(close, "--method", "cuts", gap="8+2l+2sqrt(l)")
    yield "lagrange, convex", align(close[:12], "--method", "lagrange", gap="8+2l+2sqrt(l)")
    blocks = [command for command in each("instances/blocks-*.json*", "solve") if "protease" not in str(command[1])]
    yield "blocks", blocks
    yield "single edges", each("instances/mt-*.json*", "solve") + each("instances/votes-*.json*", "solve")
    yield "structural", each("instances/*rna*.json*", "solve") + each("instances/ssu-*.json*", "solve")
    yield "structural, cuts", each("instances/ssu-*-10.json*", "solve", "--method", "cuts")
    medians = [row for row in known("median") if "10x" not in next(iter(row.values()))]
    costs = ["insert", "delete", "substitute"]
    yield (
        "median",
        [
            [
                "median",
                data / "median" / f"{next(iter(row.values()))}.fasta",
                *(f"--{cost}={row[cost]}" for cost in costs),
            ]
            for row in medians
        ],
    )
    for method in ("network", "paths"):
        names = ["its-4x100", "6s-4x80", "5s-3x120"]
        yield f"median, {method}", [["median", data / "median" / f"{name}.fasta", "--method", method] for name in names]


def run(binary: str, command: Command) -> Run:
    os.environ["POLYTRACE"] = binary
    program.cache_clear()
    return polytrace(*command)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("other", help="the other build's program")
    arguments.add_argument("--repeats", type=int, default=3, help="the least time of so many runs counts")
    arguments.add_argument("--only", default="", help="the benchmarks whose names hold this")
    options = arguments.parse_args()
    binaries, differences = [options.other, program()], []
    print_header(["benchmark", "runs", "other s", "this s", "ratio of sums", "geometric mean"])
    for name, commands in benchmarks(options.data):
        times = []
        for command in commands if options.only in name else []:
            turns = [[run(binary, command) for binary in binaries] for _ in range(options.repeats)]
            times.append([min(turn[side].seconds for turn in turns) for side in (0, 1)])
            other, this = turns[0]
            if other.proved and not (this.proved and math.isclose(other.report["score"], this.report["score"])):
                differences.append(" ".join(map(str, command)))
        if times:
            sums, mean = [sum(side) for side in zip(*times, strict=True)], math.prod(b / a for a, b in times)
            ratios = (sums[1] / sums[0], mean ** (1 / len(times)))
            print_row([name, len(times), *(f"{figure:.2f}" for figure in (*sums, *ratios))])
    sys.exit("\n".join(f"the results differ: {command}" for command in differences) or None)


if __name__ == "__main__":
    main()
