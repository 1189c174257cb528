"""Tables as LaTeX that fits on a page, without any package."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from panelcoint.output._blocks import Printed
from panelcoint.output._latex_text import escaped, needs_unicode

# The text of an article at 12 points is 33 em wide, which is the least of the usual
# classes.
_PAGE, _PADDING, _WIDEST = 32.5, 0.9, 11.0
_SIZES = {"": 1.0, r"\small": 0.94, r"\footnotesize": 0.86, r"\scriptsize": 0.73}
# Its page holds 32 rows of a table, of which the caption may take four.
_ROWS = 28
# LaTeX can hold back 18 floats while it looks for their places.
_MOST_FLOATS = 15
_WIDTHS = (
    dict.fromkeys(" ijl.,:;'![]|", 0.3)
    | dict.fromkeys("frstI()", 0.4)
    | dict.fromkeys("mwMW%<>-", 0.85)
)


def _ems(text: str) -> float:
    return sum(_WIDTHS.get(x, 0.76 if x.isupper() else 0.53) for x in text)


def _cell(text: str, side: str, width: float) -> str:
    body, stars = (
        found.groups()
        if (found := re.fullmatch(r"([-+.e\d]+)(\*{0,3}†?)", text))
        else (text, "")
    )
    body = re.sub(r"(?<![\w)])-(?=\d|inf)", "\N{MINUS SIGN}", body)
    marks = f"$^{{{stars}}}$".replace("†", r"\dagger") if stars else ""
    if _ems(text) <= width:
        return escaped(body) + marks
    ragged = r"\raggedright" if side == "l" else r"\raggedleft"
    parts = re.split(r"(?<=[(.])(?=\w)|(?<=_)", body)
    body = r"\hspace{0pt}".join(map(escaped, parts)) + marks
    return rf"\parbox[t]{{{width:.1f}em}}{{{ragged} {body}\strut}}"


@dataclass(frozen=True)
class _Piece:
    """Lines of LaTeX that cannot break across pages, and their height in rows."""

    lines: list[str]
    height: float


def _pieces(
    table: Printed, booktabs: bool, sizes: Sequence[str] = (*_SIZES,)
) -> list[_Piece]:
    """The table as tabulars that each fit on a page.

    A wide table gets smaller type; then its long cells wrap; then it takes the smallest
    of the `sizes`, with further columns below. A long one goes on under its header.
    """
    natural = np.array([max(map(_ems, x)) for x in zip(*table.lines, strict=True)])
    choices = [
        (size, widths)
        for group in (sizes[:-1], sizes[-1:])
        for widths in (natural, np.minimum(natural, _WIDEST))
        for size in group
    ]
    fitting = [x for x in choices if (x[1] + _PADDING).sum() * _SIZES[x[0]] <= _PAGE]
    size, widths = (fitting or choices[-1:])[0]
    if not fitting:
        count = int(((widths + _PADDING).cumsum() * _SIZES[size] <= _PAGE).sum())
        parts = table.split(count - count % 2 * (not table.has_header))
        return [piece for part in parts for piece in _pieces(part, booktabs, [size])]
    top, middle, bottom = (
        (r"\toprule", r"\midrule", r"\bottomrule") if booktabs else (r"\hline",) * 3
    )
    opening = [
        rf"{{{size}\setlength{{\tabcolsep}}{{{_PADDING / 2}em}}%",
        r"\renewcommand{\arraystretch}{1.15}%",
        rf"\begin{{tabular}}{{{table.alignment}}}",
        top,
    ]
    rows = [
        _Piece(
            [
                " & ".join(map(_cell, line, table.alignment, widths))
                + r" \\"
                + f" {middle}" * table.rule_after(i)
            ],
            # A wrapped cell may leave the end of each of its lines empty.
            _SIZES[size]
            * max(
                np.ceil(1.2 * _ems(x) / w) if _ems(x) > w else 1
                for x, w in zip(line, widths, strict=True)
            ),
        )
        for i, line in enumerate(table.lines)
    ]
    header = _joined(rows[: table.has_header])
    # A row without a label, such as one of standard errors, stays with the one above.
    body: list[_Piece] = []
    for row, line in list(zip(rows, table.lines, strict=True))[table.has_header :]:
        body.append(_joined([body.pop(), row]) if body and not line[0] else row)
    return [
        _joined(
            [_Piece(opening, 1), header, *page, _Piece([bottom, r"\end{tabular}}"], 0)]
        )
        for page in _paged(body, _ROWS - header.height - 1)
    ]


def _joined(pieces: Sequence[_Piece]) -> _Piece:
    lines = [line for piece in pieces for line in piece.lines]
    return _Piece(lines, sum(piece.height for piece in pieces))


def _paged(pieces: Sequence[_Piece], height: float) -> list[list[_Piece]]:
    """Fill pages of this `height` with the pieces, in their order."""
    pages: list[list[_Piece]] = [[]]
    for piece in pieces:
        if pages[-1] and sum(x.height for x in (*pages[-1], piece)) > height:
            pages.append([])
        pages[-1].append(piece)
    return pages


def tabular(table: Printed) -> list[str]:
    """The lines of one table, without a title or notes."""
    first, *others = _pieces(table, booktabs=False)
    return first.lines + [
        x for piece in others for x in ("", r"\medskip", *piece.lines)
    ]


def _note(text: str) -> _Piece:
    """A note in small type, whose lines are 0.72 rows apart."""
    lines = np.ceil(_ems(text) * _SIZES[r"\footnotesize"] / (0.9 * _PAGE))
    return _Piece(
        [rf"{{\footnotesize\raggedright\noindent {escaped(text)}\par}}"], 0.72 * lines
    )


def _floats(title: str, label: str | None, pieces: list[_Piece]) -> list[str]:
    """One float for each page that the pieces fill; they share the table's number."""
    lines = []
    for j, page in enumerate(_paged(pieces, _ROWS)):
        if j and not j % _MOST_FLOATS:
            lines.append(r"\clearpage")
        lines += [r"\begin{table}[htbp]", r"\centering"]
        if j:
            lines.append(r"\tablename~\thetable{} (continued)\par")
        else:
            lines.append(rf"\caption{{{escaped(title)}}}")
            if label:
                lines.append(rf"\label{{{label}}}")
        lines += [*_joined(page).lines, r"\end{table}"]
    return lines


def document(
    title: str,
    tables: list[Printed],
    notes: list[str],
    floating: bool,
    label: str | None,
    booktabs: bool,
    formulas: Mapping[int, str],
) -> str:
    """The tables under their `title`, which is the caption if they are `floating`.

    The text may hold stand-ins for `formulas`, which are put back unescaped.
    """
    if label is not None and not re.fullmatch(r"[\w:./ -]+", label, re.ASCII):
        raise ValueError(f"label takes letters, digits and : . / - _; got {label!r}.")
    body = [
        _Piece(["", r"\medskip", *piece.lines], piece.height)
        for table in tables
        for piece in _pieces(table, booktabs)
    ]
    small = [_note(text) for text in notes]
    if floating:
        lines = _floats(title, label, [*body, _Piece(["", r"\medskip"], 0), *small])
    else:
        heading = rf"\textbf{{{escaped(title)}}}\par\nopagebreak"
        lines = [r"\begin{center}", heading, *_joined(body).lines, r"\end{center}"]
        lines += _joined(small).lines
    latex = "\n".join(lines).translate(formulas)
    if needs_unicode(latex):
        return f"% Some of these letters need LuaLaTeX or XeLaTeX, and a font.\n{latex}"
    return latex
