"""Summaries that render as text, HTML, LaTeX and CSV."""

from __future__ import annotations

import csv
import html
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import numpy as np
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from panelcoint._common import flag, listed, one_line, quoted
from panelcoint._exceptions import PanelCointWarning
from panelcoint._warn import warn
from panelcoint.output._blocks import STARS, WIDTH, Block, Printed, Style
from panelcoint.output._formulas import Formulas
from panelcoint.output._latex import document, tabular
from panelcoint.output._names import renamed_note, unused_names

Names = Mapping[str, str] | None
Notes = Sequence[str] | None
_RULE = "1px solid"


def _text(table: Printed) -> list[str]:
    """Lines within the width: long cells wrap, and further columns go below."""
    widths = table.widths
    count = len(widths)
    while sum(widths) + 2 * (count - 1) > WIDTH and max(widths) > 24:
        widths[widths.index(max(widths))] -= 1
    spare = WIDTH - sum(widths) - 2 * (count - 1)
    if spare < 0:
        fitting = int((np.cumsum(np.add(widths, 2)) - 2 <= WIDTH).sum())
        left, right = table.split(fitting)
        return [*_text(left), "", *_text(right)]
    for j in range(spare):
        widths[count - 1 - j % max(count - 1, 1)] += 1
    out = []
    for i, line in enumerate(table.lines):
        cells = [textwrap.wrap(c, max(w, 1)) for c, w in zip(line, widths, strict=True)]
        for depth in range(max(1, *map(len, cells))):
            pieces = [cell[depth] if depth < len(cell) else "" for cell in cells]
            parts = zip(pieces, widths, table.alignment, strict=True)
            padded = [p.ljust(w) if a == "l" else p.rjust(w) for p, w, a in parts]
            out.append("  ".join(padded).rstrip())
        out += ["-" * WIDTH] * table.rule_after(i)
    return out


def _overhang(text: str) -> float | None:
    """The width in ems of what follows a figure's whole part; None for other text."""
    figure = re.fullmatch(r"[(<]?[-+]?\d+((?:\.\d+)?(?:e[-+]\d+)?\)?\*{0,3}†?)", text)
    if figure is None:
        return None
    # Digits, stars and daggers are half an em wide in Times, and punctuation less.
    return sum({".": 0.25, ")": 0.33}.get(x, 0.5) for x in figure[1])


def _paddings(table: Printed) -> list[tuple[float, ...]]:
    """The space in ems, right of each cell, that aligns a column's decimal points."""
    columns = []
    for j, column in enumerate(zip(*table.lines, strict=True)):
        widths = [_overhang(x) if j and table.has_header else None for x in column]
        widths[0] = None
        widest = max((x for x in widths if x is not None), default=0.0)
        columns.append([0.0 if x is None else widest - x for x in widths])
    return list(zip(*columns, strict=True))


def _html(table: Printed) -> str:
    """Every style stands on its cell, since Word keeps no others when it is pasted."""
    style = "border-collapse:collapse;margin-bottom:0.8em"
    parts = [f'<table class="simpletable" cellpadding="4" style="{style}">']
    paddings = _paddings(table)
    for i, line in enumerate(table.lines):
        tag = "th" if table.has_header and not i else "td"
        rules = "" if i else f";border-top:{_RULE}"
        if table.rule_after(i) or i == len(table.lines) - 1:
            rules += f";border-bottom:{_RULE}"
        cells = []
        for text, side, extra in zip(line, table.alignment, paddings[i], strict=True):
            where = "left" if side == "l" else "right"
            padding = f"2pt {0.5 + extra:.2f}em 2pt 6pt"
            style = f"text-align:{where};padding:{padding}{rules}"
            cells.append(f'<{tag} style="{style}">{html.escape(text)}</{tag}>')
        parts.append(f"<tr>{''.join(cells)}</tr>")
    return "\n".join([*parts, "</table>"])


def _inert(cell: str) -> str:
    """Keep a spreadsheet from running a label as a formula."""
    is_number = re.fullmatch(r"[-+]?(inf|[\d.]+(e[-+]?\d+)?)\*{0,3}†?", cell)
    risky = cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and not is_number else cell


def _csv(rows: list[list[str]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [_inert(cell) for cell in row] for row in rows
    )
    return buffer.getvalue()


class PlainTable(SimpleTable):
    """A statsmodels table whose cells stay plain text in every format."""

    def _printed(self) -> Printed:
        lines = [[str(cell) for cell in row] for row in self.data]
        return Printed(lines, self[0].datatype == "header")

    def as_html(self, **formats: object) -> str:
        return _html(self._printed())

    def as_latex_tabular(self, center: bool = True, **formats: object) -> str:
        lines = tabular(self._printed())
        return "\n".join(
            [r"\begin{center}", *lines, r"\end{center}"] if center else lines
        )

    def as_csv(self, **formats: object) -> str:
        return _csv(self._printed().lines)


class PanelSummary(Summary):
    """A statsmodels summary that exports tables fit for a paper.

    Labels stay plain text in every format, which statsmodels' own renderers do not
    ensure.

    Examples
    --------
    >>> import panelcoint as pc
    >>> rates = pc.datasets.load_us_interest_rates()
    >>> summary = pc.Fisher(rates).fit(reps=19).summary()
    >>> summary.as_latex(caption="Unit roots", digits=2).splitlines()[2]
    '\\\\caption{Unit roots}'
    """

    def __init__(self, title: str, blocks: list[Block], notes: list[str]) -> None:
        super().__init__()
        self._title, self._notes = title, notes
        self._blocks = [block for block in blocks if block.rows]
        printed = (block.printed(Style()) for block in self._blocks)
        self.tables = [
            PlainTable(x.lines[x.has_header :], x.lines[0] if x.has_header else None)
            for x in printed
        ]

    def __repr__(self) -> str:
        return self.as_text()

    def _check_names(self, names: Mapping[str, str]) -> None:
        """Warn of keys that match no label, as a misspelt one does.

        That is no error, because one mapping may serve all the tables of a paper.
        """
        if not names:
            return
        labels = {label for block in self._blocks for label in block.labels()}
        if unused := unused_names(names, labels, self._notes):
            close = get_close_matches(unused[0], labels, n=1)
            hint = f" Did you mean {quoted(close[0])}?" if close else ""
            warn(
                PanelCointWarning(
                    f"This table has no label {listed(unused)}, so that entry of names "
                    f"changes nothing.{hint} Spell each key as the summary prints it."
                )
            )

    def _parts(
        self,
        caption: str | None,
        digits: int | None,
        stars: bool | None,
        names: Names,
        own: Notes,
    ) -> tuple[str, list[Printed], list[str]]:
        style = Style.checked(digits, stars, names)
        self._check_names(style.names)
        if own is None:
            own = [renamed_note(note, style.names) for note in self._notes]
        elif not isinstance(own, Sequence):
            raise ValueError(f"notes must be a list of sentences, or []; got {own!r}.")
        notes = [one_line(x) for x in ([own] if isinstance(own, str) else own)]
        notes[:0] = [STARS] * any(block.has_stars(style) for block in self._blocks)
        notes += [self.extra_txt] if self.extra_txt else []
        tables = [block.printed(style) for block in self._blocks]
        return one_line(self._title if caption is None else caption), tables, notes

    def as_text(
        self,
        *,
        caption: str | None = None,
        digits: int | None = None,
        stars: bool | None = None,
        names: Names = None,
        notes: Notes = None,
    ) -> str:
        """The tables as text within 80 columns, with the options of `as_latex`."""
        title, tables, notes = self._parts(caption, digits, stars, names, notes)
        lines = [line.center(WIDTH).rstrip() for line in textwrap.wrap(title, WIDTH)]
        for table in tables:
            lines += ["=" * WIDTH, *_text(table)]
        lines.append("=" * WIDTH)
        for note in notes:
            lines += textwrap.wrap(note, WIDTH, subsequent_indent="  ")
        return "\n".join(lines)

    def as_html(
        self,
        *,
        caption: str | None = None,
        label: str | None = None,
        digits: int | None = None,
        stars: bool | None = None,
        names: Names = None,
        notes: Notes = None,
    ) -> str:
        """The tables as HTML that pastes into Word, with the options of `as_latex`."""
        title, tables, notes = self._parts(caption, digits, stars, names, notes)
        parts = [f'<div id="{html.escape(label)}">' if label else "<div>"]
        parts += [
            f"<p><strong>{html.escape(title)}</strong></p>",
            "\n<p></p>\n".join(map(_html, tables)),
        ]
        small = "<br>\n".join(map(html.escape, notes))
        return "\n".join([*parts, f'<p style="font-size:85%">{small}</p>', "</div>"])

    def as_latex(
        self,
        *,
        caption: str | None = None,
        label: str | None = None,
        digits: int | None = None,
        stars: bool | None = None,
        names: Names = None,
        notes: Notes = None,
        booktabs: bool = False,
        math: bool = False,
    ) -> str:
        """The tables as LaTeX, within the width of the page.

        Parameters
        ----------
        caption : str, optional
            Plain text in place of the title. With it, or with a `label`, the table
            floats; a long one goes on in further floats.
        label : str, optional
            The key by which the text refers to the table.
        digits : int, optional
            The decimals of the figures.
        stars : bool, optional
            Mark p-values of at most 10%, 5% and 1%. By default only a cross table of
            tests does.
        names : mapping, optional
            What to show for a term or any other label, as in ``{"np.log(gdp)":
            "Output"}``. The library's own sentences stay as they are. A key that
            matches no label gives a warning.
        notes : list of str, optional
            Your own notes, in place of those under the table.
        booktabs : bool
            Use the rules of that package. Otherwise none is needed.
        math : bool
            Typeset what stands between dollar signs in your own `caption`, `names` and
            `notes` as mathematics, as in ``names={"k": "$K_t$"}``. The labels of the
            data stay plain text.
        """
        floating = caption is not None or label is not None
        formulas = Formulas()
        if flag("math", math):
            caption = caption and formulas.hidden(str(caption))
            if isinstance(names, Mapping):
                names = {key: formulas.hidden(str(x)) for key, x in names.items()}
            if isinstance(notes, Sequence):
                own = [notes] if isinstance(notes, str) else notes
                notes = [formulas.hidden(str(x)) for x in own]
        return document(
            *self._parts(caption, digits, stars, names, notes),
            floating,
            label,
            flag("booktabs", booktabs),
            formulas.table,
        )

    def as_csv(
        self,
        *,
        caption: str | None = None,
        digits: int | None = None,
        stars: bool | None = None,
        names: Names = None,
        notes: Notes = None,
    ) -> str:
        """The tables as CSV, with the options of `as_latex`."""
        title, tables, notes = self._parts(caption, digits, stars, names, notes)
        rows = [line for table in tables for line in (*table.lines, [])]
        return _csv([[title], *rows, *([note] for note in notes)])

    def _repr_latex_(self) -> None:
        """Notebooks cannot typeset a tabular, so they are given the HTML alone."""
