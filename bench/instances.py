"""Solves each instance file of a data folder. Further options, such as --method cuts, go to polytrace solve."""

from common import parser, polytrace, print_header, print_row


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="*", default=["*"], help="patterns of names")
    options, passed_on = arguments.parse_known_args()
    print_header(["instance", "status", "score", "bound", "seconds"])
    for pattern in options.only:
        for path in sorted((options.data / "instances").glob(f"{pattern}.json")):
            run = polytrace("solve", path, *passed_on)
            print_row([path.stem, *(run.report[key] for key in ("status", "score", "bound")), f"{run.seconds:.2f}"])


if __name__ == "__main__":
    main()
