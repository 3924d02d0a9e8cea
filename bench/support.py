"""What `--support` means: the share of aligned pairs that the reference has too, by the support of their column.

A pair is judged if one of its letters lies in the reference's core.
"""

from collections import Counter
from itertools import combinations

from common import parser, polytrace, print_header, print_row, read_fasta

SETS = ["sabre/*", "balibase3/BB1*"]
BANDS = 5


def main() -> None:
    data = parser(__doc__).parse_args().data
    judged: Counter[int] = Counter()
    right: Counter[int] = Counter()
    for path in (path for pattern in SETS for path in sorted(data.glob(pattern))):
        run = polytrace("align", path, "--weights", "posterior", "--quick")
        columns: list[list[tuple[int, bool]]] = [[] for _ in run.report["support"]]
        for (_, found), (_, reference) in zip(read_fasta(run.output), read_fasta(path.read_text()), strict=True):
            homes = ((home, letter.isupper()) for home, letter in enumerate(reference) if letter.isalpha())
            for column, home in zip((at for at, letter in enumerate(found) if letter.isalpha()), homes, strict=True):
                columns[column].append(home)
        for support, letters in zip(run.report["support"], columns, strict=True):
            for first, second in combinations(letters, 2):
                band = min(int(support * BANDS), BANDS - 1)
                judged[band] += first[1] or second[1]
                right[band] += first[1] and first == second
    print_header(["support", "pairs", "right"])
    for band in sorted(judged):
        print_row(
            [f"{band / BANDS:.1f} to {(band + 1) / BANDS:.1f}", judged[band], f"{right[band] / judged[band]:.2f}"]
        )


if __name__ == "__main__":
    main()
