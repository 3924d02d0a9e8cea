"""Turns the lines that `align.py --save` wrote into a table by family and a plot of proofs against time."""

import argparse
import json
import math
from pathlib import Path
from typing import Any

from common import print_header, print_row

COLOURS = ["#0072b2", "#d55e00", "#009e73"]
Runs = dict[str, dict[str, Any]]


def is_proved(run: dict[str, Any]) -> bool:
    return bool(run["report"]["status"] == "optimal")


def plot(by_gap: dict[str, Runs]) -> str:
    total = max(map(len, by_gap.values()))

    def x(seconds: float) -> int:
        return round(50 + 130 * (math.log10(max(seconds, 0.01)) + 2))

    def y(count: int) -> int:
        return round(280 - 260 * count / total)

    parts = ["<rect width='100%' height='100%' fill='white'/>"]
    for seconds in (0.01, 0.1, 1, 10, 60):
        parts.append(f"<path d='M{x(seconds)} 20V280' stroke='#ddd'/>")
        parts.append(f"<text x='{x(seconds)}' y='298' text-anchor='middle'>{seconds} s</text>")
    for count in (*range(0, total - 5, 20), total):
        parts.append(f"<path d='M50 {y(count)}H{x(60)}' stroke='#ddd'/>")
        parts.append(f"<text x='42' y='{y(count) + 4}' text-anchor='end'>{count}</text>")
    for index, ((gap, runs), colour) in enumerate(zip(by_gap.items(), COLOURS, strict=False)):
        times = sorted(run["seconds"] for run in runs.values() if is_proved(run))
        steps = "".join(f"H{x(seconds)}V{y(count)}" for count, seconds in enumerate(times, 1))
        parts.append(f"<path d='M50 280{steps}' fill='none' stroke='{colour}' stroke-width='2'/>")
        parts.append(f"<text x='370' y='{220 + 18 * index}' fill='{colour}'>{gap}: {len(times)} proved</text>")
    head = "<svg xmlns='http://www.w3.org/2000/svg' width='570' height='310' font-family='sans-serif' font-size='12'>"
    return "\n".join([head, *parts, "</svg>\n"])


def cells(run: dict[str, Any]) -> list[str]:
    score, bound = run["report"]["score"], run["report"]["bound"]
    time = f"{run['seconds']:.2f}" if is_proved(run) else f"gap {bound - score:.0f}"
    return [f"{round(score, 2)}", time, f"{run['megabytes']:.0f}"]


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("lines", type=Path)
    arguments.add_argument("picture", type=Path, help="the SVG file to write")
    options = arguments.parse_args()
    by_gap: dict[str, Runs] = {}
    for run in map(json.loads, options.lines.read_text().splitlines()):
        by_gap.setdefault(run["gap"], {})[run["family"]] = run
    options.picture.write_text(plot(by_gap))
    print_header(["family", *(title for gap in by_gap for title in (gap, "s", "MB"))])
    for family in next(iter(by_gap.values())):
        print_row([family, *(cell for runs in by_gap.values() for cell in cells(runs[family]))])


if __name__ == "__main__":
    main()
