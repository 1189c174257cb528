"""Tables as LaTeX that fits the width of a page, without any package."""

import re
from collections.abc import Sequence

import numpy as np

from panelcoint.output._blocks import Printed

_ESCAPES = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "†": r"$\dagger$",
    # After a line break, LaTeX reads these two as its arguments.
    "[": "{[}",
    "*": "{*}",
}
# The text of an article at 12 points is 33 em wide, which is the least of the usual
# classes.
_PAGE, _PADDING, _WIDEST = 32.5, 0.9, 11.0
_SIZES = {"": 1.0, r"\small": 0.94, r"\footnotesize": 0.86, r"\scriptsize": 0.73}
_WIDTHS = (
    dict.fromkeys(" ijl.,:;'![]|", 0.3)
    | dict.fromkeys("frstI()", 0.4)
    | dict.fromkeys("mwMW%<>-", 0.85)
)


def escaped(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in text)


def _ems(text: str) -> float:
    return sum(_WIDTHS.get(x, 0.76 if x.isupper() else 0.53) for x in text)


def _cell(text: str, side: str, width: float) -> str:
    body, stars = (
        found.groups()
        if (found := re.fullmatch(r"([-+.e\d]+)(\*{0,3}†?)", text))
        else (text, "")
    )
    body = re.sub(r"(?<![\w)])-(?=\d|inf)", "$-$", escaped(body)) + (
        f"$^{{{stars}}}$".replace("†", r"\dagger") if stars else ""
    )
    if _ems(text) <= width:
        return body
    ragged = r"\raggedright" if side == "l" else r"\raggedleft"
    body = re.sub(r"(?<=[(.])(?=\w)|(?<=\\_)", r"\\hspace{0pt}", body)
    return rf"\parbox[t]{{{width:.1f}em}}{{{ragged} {body}\strut}}"


def tabular(
    table: Printed, booktabs: bool = False, sizes: Sequence[str] = (*_SIZES,)
) -> list[str]:
    """In smaller type if need be; then long cells wrap; then in the smallest of the
    `sizes`, with further columns below."""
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
        left, right = (tabular(part, booktabs, [size]) for part in parts)
        return [*left, "", r"\medskip", *right]
    top, middle, bottom = (
        (r"\toprule", r"\midrule", r"\bottomrule") if booktabs else (r"\hline",) * 3
    )
    lines = [
        rf"{{{size}\setlength{{\tabcolsep}}{{{_PADDING / 2}em}}%",
        r"\renewcommand{\arraystretch}{1.15}%",
        rf"\begin{{tabular}}{{{table.alignment}}}",
        top,
    ]
    for i, line in enumerate(table.lines):
        cells = map(_cell, line, table.alignment, widths)
        lines.append(" & ".join(cells) + r" \\" + f" {middle}" * table.rule_after(i))
    return [*lines, bottom, r"\end{tabular}}"]


def document(
    title: str,
    tables: list[Printed],
    notes: list[str],
    floating: bool,
    label: str | None,
    booktabs: bool,
) -> str:
    """The tables under their `title`, which is the caption if they are `floating`."""
    if label is not None and not re.fullmatch(r"[\w:./ -]+", label, re.ASCII):
        raise ValueError(f"label takes letters, digits and : . / - _; got {label!r}.")
    body = [
        x
        for table in tables
        for x in ("", r"\nopagebreak\medskip", *tabular(table, booktabs))
    ]
    small = [
        r"{\footnotesize\raggedright",
        *(rf"\noindent {escaped(x)}\par" for x in notes),
        "}",
    ]
    if not floating:
        return "\n".join(
            [
                r"\begin{center}",
                rf"\textbf{{{escaped(title)}}}",
                *body,
                r"\end{center}",
                *small,
            ]
        )
    head = [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{escaped(title)}}}"]
    head += [rf"\label{{{label}}}"] * bool(label)
    return "\n".join([*head, *body, "", r"\medskip", *small, r"\end{table}"])
