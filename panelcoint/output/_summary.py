"""Summaries that render as text, HTML, LaTeX and CSV."""

import csv
import html
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from panelcoint._common import one_line

WIDTH = 78
_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break, LaTeX reads these two as its arguments.
    "[": "{[}",
    "*": "{*}",
}


def format_number(value: object) -> str:
    """Four decimals, an exponent for extreme values, and a blank for NaN."""
    if not isinstance(value, Real) or isinstance(value, Integral):
        return "" if value is None else str(value)
    number = float(value)
    if np.isnan(number):
        return ""
    plain = number == 0 or 1e-3 <= abs(number) < 1e6
    return f"{number:.4f}" if plain else f"{number:.2e}"


def format_pvalue(value: float) -> str:
    """Four decimals; a smaller p-value is not shown as zero."""
    if np.isnan(value):
        return ""
    return "<0.0001" if value < 1e-4 else f"{value:.4f}"


@dataclass(frozen=True)
class Block:
    """One table of text; the first column holds the row labels."""

    rows: list[list[str]]
    header: list[str] | None = None

    def __post_init__(self) -> None:
        for line in self.lines:
            line[:] = map(one_line, line)

    @classmethod
    def of(cls, frame: pd.DataFrame, title: str = "") -> "Block":
        """A frame, with its columns of p-values formatted as such."""
        columns = [
            [
                format_pvalue(value)
                if isinstance(value, float) and re.search("p-?value|P>", str(name))
                else format_number(value)
                for value in column.tolist()
            ]
            for name, column in frame.items()
        ]
        labels = [str(label) for label in frame.index]
        rows = [list(row) for row in zip(labels, *columns, strict=True)]
        return cls(rows, [title, *map(str, frame.columns)])

    @classmethod
    def facts(cls, facts: Mapping[str, object]) -> "Block":
        """Names and values in two columns, or in one if two would not fit."""
        pairs = [[f"{name}:", format_number(value)] for name, value in facts.items()]
        half = (len(pairs) + 1) // 2
        right = [*pairs[half:], ["", ""]]
        double = cls([a + b for a, b in zip(pairs[:half], right, strict=False)])
        return double if sum(double.widths) + 6 <= WIDTH else cls(pairs)

    @property
    def lines(self) -> list[list[str]]:
        return self.rows if self.header is None else [self.header, *self.rows]

    @property
    def widths(self) -> list[int]:
        return [max(map(len, column)) for column in zip(*self.lines, strict=True)]

    @property
    def alignment(self) -> str:
        count = len(self.widths)
        return "lr" * (count // 2) if self.header is None else "l" + "r" * (count - 1)

    def text(self) -> list[str]:
        """Lines within the width: long cells wrap, and further columns go below."""
        widths = self.widths
        count = len(widths)
        while sum(widths) + 2 * (count - 1) > WIDTH and max(widths) > 24:
            widths[widths.index(max(widths))] -= 1
        spare = WIDTH - sum(widths) - 2 * (count - 1)
        if spare < 0:
            fitting = int((np.cumsum(np.add(widths, 2)) - 2 <= WIDTH).sum())
            left, right = range(fitting), [0, *range(fitting, count)]
            return [*self._columns(left).text(), "", *self._columns(right).text()]
        for j in range(spare):
            widths[count - 1 - j % max(count - 1, 1)] += 1
        out = []
        for line in self.lines:
            cells = [textwrap.wrap(c, w) for c, w in zip(line, widths, strict=True)]
            for depth in range(max(1, *map(len, cells))):
                pieces = [cell[depth] if depth < len(cell) else "" for cell in cells]
                parts = zip(pieces, widths, self.alignment, strict=True)
                padded = [p.ljust(w) if a == "l" else p.rjust(w) for p, w, a in parts]
                out.append("  ".join(padded).rstrip())
            if line is self.header:
                out.append("-" * WIDTH)
        return out

    def html(self) -> list[str]:
        parts = ['<table class="simpletable">']
        for line in self.lines:
            cells = []
            for text, side in zip(line, self.alignment, strict=True):
                tag = "th" if side == "l" or line is self.header else "td"
                where = "left" if side == "l" else "right"
                style = f"text-align:{where};padding:0.15em 0.6em"
                cells.append(f'<{tag} style="{style}">{html.escape(text)}</{tag}>')
            parts.append(f"<tr>{''.join(cells)}</tr>")
        return [*parts, "</table>"]

    def latex(self) -> list[str]:
        parts = [rf"\begin{{tabular}}{{{self.alignment}}}", r"\hline"]
        for line in self.lines:
            cells = [re.sub(r"^-(?=\d)", "$-$", _latex(cell)) for cell in line]
            rule = r" \hline" if line is self.header else ""
            parts.append(" & ".join(cells) + r" \\" + rule)
        return [*parts, r"\hline", r"\end{tabular}"]

    def _columns(self, keep: Sequence[int]) -> "Block":
        header, *rows = ([line[j] for j in keep] for line in self.lines)
        return Block(rows, header)


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def _inert(cell: str) -> str:
    """Keep a spreadsheet from running a label as a formula."""
    is_number = re.fullmatch(r"[-+]?(inf|[\d.]+(e[-+]?\d+)?)", cell)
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

    def _block(self) -> Block:
        lines = [[str(cell) for cell in row] for row in self.data]
        has_header = self[0].datatype == "header"
        return Block(lines[1:], lines[0]) if has_header else Block(lines)

    def as_html(self, **formats: object) -> str:
        return "\n".join(self._block().html())

    def as_latex_tabular(self, center: bool = True, **formats: object) -> str:
        lines = self._block().latex()
        return "\n".join(
            [r"\begin{center}", *lines, r"\end{center}"] if center else lines
        )

    def as_csv(self, **formats: object) -> str:
        return _csv(self._block().lines)


class PanelSummary(Summary):
    """A statsmodels summary whose labels stay plain text in every format.

    The renderers are our own because those of statsmodels escape too little.
    """

    def __init__(self, title: str, blocks: list[Block], notes: list[str]) -> None:
        super().__init__()
        self._title, self._notes = title, [one_line(note) for note in notes]
        self._blocks = [block for block in blocks if block.rows]
        self.tables = [PlainTable(block.rows, block.header) for block in self._blocks]

    def __repr__(self) -> str:
        return self.as_text()

    def _paragraphs(self) -> list[str]:
        return self._notes + ([self.extra_txt] if self.extra_txt else [])

    def as_text(self) -> str:
        lines = [
            line.center(WIDTH).rstrip() for line in textwrap.wrap(self._title, WIDTH)
        ]
        for block in self._blocks:
            lines += ["=" * WIDTH, *block.text()]
        lines.append("=" * WIDTH)
        for note in self._paragraphs():
            lines += textwrap.wrap(note, WIDTH, subsequent_indent="  ")
        return "\n".join(lines)

    def as_html(self) -> str:
        parts = [f"<p><strong>{html.escape(self._title)}</strong></p>"]
        for block in self._blocks:
            parts.append("\n".join(block.html()) + "<br>")
        notes = "<br>\n".join(html.escape(note) for note in self._paragraphs())
        return "\n".join(["<div>", *parts, f"<p>{notes}</p>", "</div>"])

    def as_latex(self) -> str:
        parts = [r"\begin{center}", rf"\textbf{{{_latex(self._title)}}}"]
        for block in self._blocks:
            parts += ["", r"\medskip", *block.latex()]
        notes = [rf"\noindent {_latex(note)}\par" for note in self._paragraphs()]
        return "\n".join([*parts, r"\end{center}", r"{\footnotesize", *notes, "}"])

    def as_csv(self) -> str:
        rows = [[self._title]]
        for block in self._blocks:
            rows += [*block.lines, []]
        rows += [[note] for note in self._paragraphs()]
        return _csv(rows)

    def _repr_latex_(self) -> None:
        """Notebooks cannot typeset a tabular, so they are given the HTML alone."""
