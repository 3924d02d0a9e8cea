"""Measures what threads and vector code gain, and how time grows with length and with sequences."""

import tempfile
from pathlib import Path

from common import Run, parser, polytrace, print_header, print_row, read_fasta

HARD = ["2myr", "1taq", "2ack", "1bbt3", "1sbp"]


def align(path: Path, *options: object) -> Run:
    return polytrace("align", path, "--gap", "6+4l", *options)


def grow(title: str, parts: dict[int, list[tuple[str, str]]]) -> None:
    print()
    print_header([title, "status", "seconds", "MB"])
    for size, records in parts.items():
        with tempfile.NamedTemporaryFile("w") as file:
            file.write("".join(f">{name}\n{residues}\n" for name, residues in records))
            file.flush()
            run = align(Path(file.name), "--threads", 2, "--time-limit", 10)
        print_row([size, run.report["status"], f"{run.seconds:.2f}", round(run.megabytes)])


def main() -> None:
    data = parser(__doc__).parse_args().data
    print_header(["family", "2 threads, s", "1 thread, ratio", "2 threads without vectors, ratio"])
    for name in HARD:
        path = data / "balibase1" / "in" / f"{name}.fasta"
        both, *others = (align(path, "--threads", *options).seconds for options in ([2], [1], [2, "--portable"]))
        print_row([name, f"{both:.2f}", *(f"{seconds / both:.2f}" for seconds in others)])
    long = read_fasta((data / "balibase1" / "in" / "1gpb.fasta").read_text())
    grow("letters of 1gpb", {length: [(name, text[:length]) for name, text in long] for length in (100, 200, 400, 800)})
    many = read_fasta((data / "families" / "globins45.fasta").read_text())
    grow("globins", {count: many[:: len(many) // count][:count] for count in (4, 8, 11, 15, 22, 45)})


if __name__ == "__main__":
    main()
