"""What the benchmarks share: running the program, and printing tables."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Run:
    """One finished process."""

    report: dict[str, Any]
    output: str
    seconds: float
    megabytes: float

    @property
    def proved(self) -> bool:
        return bool(self.report["status"] == "optimal")


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("data", type=Path, help="the data folder")
    return arguments


@cache
def program() -> str:
    """The binary that POLYTRACE names, or else a fresh release build."""
    if given := os.environ.get("POLYTRACE"):
        return given
    subprocess.run(["cargo", "build", "--release", "--quiet", "-p", "polytrace"], cwd=ROOT, check=True)
    return str(Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "polytrace")


def polytrace(*arguments: object) -> Run:
    """Runs a command, and measures the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        report, output = Path(folder, "report.json"), Path(folder, "output")
        command = [program(), *map(str, arguments), "--quiet", "--report", str(report), "-o", str(output)]
        started = time.perf_counter()
        process = subprocess.Popen(command)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            sys.exit(f"failed: {' '.join(command)}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(json.loads(report.read_text()), output.read_text(), seconds, megabytes)


def accuracy(alignment: str, reference: Path) -> tuple[float, float]:
    """The shares of the reference's pairs and columns that an alignment recovers."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(alignment)
        file.flush()
        found = polytrace("score", file.name, "--reference", reference).report["accuracy"]
    return found["pairs"], found["columns"]


def read_fasta(text: str) -> list[tuple[str, str]]:
    records = (record.partition("\n") for record in ("\n" + text).split("\n>")[1:])
    return [(header.split()[0], "".join(body.split())) for header, _, body in records]


def known(name: str) -> list[dict[str, str]]:
    """The rows of a table of known values in bench/known."""
    lines = (ROOT / "bench" / "known" / f"{name}.tsv").read_text().splitlines()
    return list(csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t"))


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(titles: Sequence[str]) -> None:
    print_row(titles)
    print_row(["---", *["---:"] * (len(titles) - 1)])
