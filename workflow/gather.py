"""Writes one table of many reports: `gather.py TABLE REPORT...`."""

import csv
import json
import sys
from pathlib import Path

RESULT_FIELDS = ["status", "score", "bound", "seconds", "stopped_by", "sequences", "columns"]


def as_cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value


def main() -> None:
    table, *paths = map(Path, sys.argv[1:])
    rows = []
    for path in paths:
        report = json.loads(path.read_text(encoding="utf-8"))
        rows.append({"family": path.stem} | {field: report[field] for field in RESULT_FIELDS} | report["settings"])
    with table.open("w", encoding="utf-8", newline="") as file:
        columns = list(dict.fromkeys(column for row in rows for column in row))
        writer = csv.DictWriter(file, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows({column: as_cell(value) for column, value in row.items()} for row in rows)


if __name__ == "__main__":
    main()
