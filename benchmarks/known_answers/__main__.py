"""Bring ``docs/known_answers.csv`` up to date, for the cells that match a pattern.

A cell's label reads like "placebo cointegration: Pedroni, CO2 on noise".
"""

from benchmarks._study import study_parser, update
from benchmarks.known_answers.cells import CELLS
from benchmarks.known_answers.panels import MissingData, levels
from benchmarks.known_answers.picture import draw
from benchmarks.known_answers.study import RESULTS, report, run


def available(cells):
    """The cells whose data are at hand. The others keep their published figures."""
    absent = set()
    for name in sorted({name for cell in cells for name in cell.sources}):
        try:
            levels(name)
        except MissingData as error:
            print(f"Skipped: {error}")
            absent.add(name)
    return [cell for cell in cells if not cell.sources & absent]


if __name__ == "__main__":
    parser = study_parser(__doc__)
    parser.add_argument(
        "--set-aside",
        action="store_true",
        help="run the panels that are set aside; do so only when a method is settled",
    )
    parser.add_argument("--picture", help="save the picture of all cells to this file")
    options = parser.parse_args()
    chosen = [cell for cell in CELLS if cell.set_aside == options.set_aside]
    table = update(options, available(chosen), run, RESULTS, report)
    if options.picture:
        draw(table, options.picture)
