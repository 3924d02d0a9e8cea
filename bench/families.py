"""Accuracy and time of `align --weights posterior` beside MUSCLE 5 and MAFFT (Debian: muscle mafft)."""

import json
import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import mean

from common import accuracy, parser, print_header, print_row, program, read_fasta

SETS = {
    "sabre": "sabre/*",
    **{f"RV{number}": f"balibase3/BB{number}*" for number in (11, 12, 20, 30, 40, 50)},
    "balifam100": "balifam100/ref/*",
}
PEERS = {
    "muscle": "muscle -align {input} -output {output} -threads 2",
    "mafft": "mafft --quiet --auto --thread 2 {input}",
}


def write_input(reference: Path, path: Path) -> None:
    """The whole family, in upper case and without gaps. A reference of balifam covers only a part."""
    whole = reference.parent.parent / "in" / f"{reference.stem}.fasta"
    source = whole if reference.parent.name == "ref" else reference
    rows = read_fasta(source.read_text())
    path.write_text("".join(f">{name}\n{''.join(filter(str.isalpha, row)).upper()}\n" for name, row in rows))


def processor_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def measure(command: str, reference: Path, folder: Path) -> list[float]:
    """The shares of the reference's pairs and columns, the seconds of the whole process, and its processor time."""
    source, output = folder / "in.fa", folder / "out.fa"
    write_input(reference, source)
    output.unlink(missing_ok=True)
    words = [word.format(input=source, output=output) for word in shlex.split(command)]
    started, used = time.perf_counter(), processor_seconds()
    printed = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, check=True, text=True).stdout
    seconds = [time.perf_counter() - started, processor_seconds() - used]
    judged = {name for name, _ in read_fasta(reference.read_text())}
    rows = read_fasta(output.read_text() if output.exists() else printed)
    return [*accuracy("".join(f">{name}\n{row}\n" for name, row in rows if name in judged), reference), *seconds]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--sets", nargs="*", default=list(SETS), choices=list(SETS))
    arguments.add_argument("--programs", nargs="*", default=["polytrace", *PEERS], choices=["polytrace", *PEERS])
    arguments.add_argument("--options", default="--quick", help="for polytrace")
    arguments.add_argument("--keep", type=Path, help="keep the other programs' figures in this file, and reuse them")
    options = arguments.parse_args()
    own = f"{shlex.quote(program())} align {{input}} --weights posterior --threads 2 {options.options}"
    commands = {"polytrace": own, **PEERS}
    kept = json.loads(options.keep.read_text()) if options.keep and options.keep.exists() else {}
    print_header(["set", "program", "pairs", "columns", "seconds", "slowest family", "processor seconds"])
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.sets:
            figures: dict[str, list[list[float]]] = {aligner: [] for aligner in options.programs}
            for reference in sorted(options.data.glob(SETS[name])):
                for aligner, rows in figures.items():
                    key = f"{aligner} {reference.name}"
                    rows.append(kept.get(key) or measure(commands[aligner], reference, Path(scratch)))
                    if options.keep and aligner in PEERS and key not in kept:
                        kept[key] = rows[-1]
                        options.keep.write_text(json.dumps(kept))
            for aligner, rows in figures.items():
                pairs, columns, seconds, used = zip(*rows, strict=True)
                shares = [f"{mean(pairs):.3f}", f"{mean(columns):.3f}"]
                print_row([name, aligner, *shares, f"{sum(seconds):.1f}", f"{max(seconds):.1f}", f"{sum(used):.1f}"])


if __name__ == "__main__":
    main()
