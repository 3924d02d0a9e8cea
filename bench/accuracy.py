"""Measures `merge` and `align --weights posterior` against the BAliBASE references of up to 2,000 residues.

It needs Clustal Omega, Kalign, MAFFT, ProbCons and MUSCLE 5 (Debian: clustalo kalign mafft probcons muscle).
"""

import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean

from common import accuracy, parser, polytrace, print_header, print_row, read_fasta

MOST_RESIDUES = 2000
ALIGNERS = {
    "clustalo": "clustalo -i {input} -o {output} --force",
    "kalign": "kalign -i {input} -o {output} -f fasta",
    "mafft": "mafft --quiet --localpair --maxiterate 1000 {input}",
    "probcons": "probcons {input}",
    "muscle": "muscle -align {input} -output {output} -threads 1",
}


def aligned_by(aligner: str, source: Path, folder: Path) -> Path:
    output = folder / f"{aligner}.fa"
    if not output.exists():
        command = [word.format(input=source, output=output) for word in ALIGNERS[aligner].split()]
        printed = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True).stdout
        if not output.exists():
            output.write_bytes(printed)
    return output


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--keep", type=Path, help="keep the other programs' alignments here, and reuse them")
    arguments.add_argument("--consistency", nargs="*", default=["1"], help="the rounds to try for posterior weights")
    arguments.add_argument("--time-limit", default="60")
    options = arguments.parse_args()
    shares: dict[str, list[tuple[float, float]]] = defaultdict(list)
    proved: dict[str, int] = defaultdict(int)
    seconds: dict[str, float] = defaultdict(float)
    with tempfile.TemporaryDirectory() as scratch:
        for reference in sorted((options.data / "balibase1" / "ref").iterdir()):
            family = reference.name.split(".")[0]
            source, folder = (
                options.data / "balibase1" / "in" / f"{family}.fasta",
                Path(options.keep or scratch, family),
            )
            if sum(len(row) for _, row in read_fasta(source.read_text())) > MOST_RESIDUES:
                continue
            folder.mkdir(parents=True, exist_ok=True)
            others = {aligner: aligned_by(aligner, source, folder) for aligner in ALIGNERS}
            for aligner, path in others.items():
                shares[aligner].append(accuracy(path.read_text(), reference))
            commands = {"`merge` of those five": ["merge", *others.values()]} | {
                f"`--weights posterior --consistency {rounds}`": ["align", source, "--weights", "posterior"]
                + ["--consistency", rounds]
                for rounds in options.consistency
            }
            for name, command in commands.items():
                run = polytrace(*command, "--time-limit", options.time_limit)
                shares[name].append(accuracy(run.output, reference))
                proved[name] += run.proved
                seconds[name] += run.seconds
    print_header(["method", "pairs", "columns", f"proved of {len(shares['muscle'])}", "seconds"])
    for name, rows in shares.items():
        own = [proved[name], f"{seconds[name]:.1f}"] if name in seconds else ["", ""]
        print_row([name, *(f"{mean(column):.4f}" for column in zip(*rows, strict=True)), *own])


if __name__ == "__main__":
    main()
