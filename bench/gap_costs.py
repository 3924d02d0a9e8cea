"""Compares gap costs by the accuracy of their optimal alignments and the time to prove them."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from common import accuracy, parser, polytrace, print_header, print_row, read_fasta

MOST_RESIDUES = 1100


def protein_cases(data: Path, _: Path) -> Iterator[Path]:
    """The BAliBASE references that are small enough to be proved under every cost."""
    for path in sorted((data / "balibase1" / "ref").iterdir()):
        if sum(len(row.replace("-", "")) for _, row in read_fasta(path.read_text())) <= MOST_RESIDUES:
            yield path


def nucleotide_cases(data: Path, scratch: Path) -> Iterator[Path]:
    """The BRAliBase pairs, and both halves of each Rfam alignment of eight rows."""
    yield from sorted((data / "rna" / "bralibase").glob("*.ref.fa"))
    for family in ["trna", "5s", "srp-bacteria", "rnasep", "tmrna"]:
        rows: dict[str, str] = {}
        for line in (data / "rna" / family / "reference.sto").read_text().splitlines():
            if line.strip() and not line.startswith(("#", "//")):
                name, piece = line.split()
                rows[name] = rows.get(name, "") + piece.upper()
        for start in (0, 4):
            path = scratch / f"{family}-{start}.fasta"
            path.write_text("".join(f">{name}\n{row}\n" for name, row in list(rows.items())[start : start + 4]))
            yield path


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("alphabet", choices=["protein", "dna"])
    arguments.add_argument("costs", nargs="+", help="gap costs; add ',free' for free end gaps")
    arguments.add_argument("--time-limit", default="5")
    options = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        cases = list(
            (protein_cases if options.alphabet == "protein" else nucleotide_cases)(options.data, Path(scratch))
        )
        print_header(["gap cost", "end gaps", "pairs", "columns", f"proved of {len(cases)}", "seconds"])
        for choice in options.costs:
            cost, ends = choice.removesuffix(",free"), "free" if choice.endswith(",free") else "charged"
            settings = ["--alphabet", options.alphabet, "--gap", cost, "--end-gaps", ends]
            runs = [polytrace("align", case, *settings, "--time-limit", options.time_limit) for case in cases]
            shares = zip(*(accuracy(run.output, case) for run, case in zip(runs, cases, strict=True)), strict=True)
            totals = [sum(run.proved for run in runs), f"{sum(run.seconds for run in runs):.1f}"]
            print_row([f"`{cost}`", ends, *(f"{mean(share):.3f}" for share in shares), *totals])


if __name__ == "__main__":
    main()
