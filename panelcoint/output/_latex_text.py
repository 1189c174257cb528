"""Plain text as LaTeX that pdfTeX typesets without any package."""

import unicodedata

_ESCAPES = {c: "\\" + c for c in "&%$#_{}"} | {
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
_SYMBOLS = {
    "†": r"\dagger",
    "−": "-",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "∞": r"\infty",
    "∆": r"\Delta",
    "∑": r"\sum",
    "√": r"\surd",
    "′": "'",
    "«": r"\ll",
    "»": r"\gg",
    "ς": r"\varsigma",
    "ο": "o",
}
_SYMBOLS |= {
    letter: "\\" + name
    for letter, name in zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        [
            "alpha",
            "beta",
            "gamma",
            "delta",
            "varepsilon",
            "zeta",
            "eta",
            "theta",
            "iota",
            "kappa",
            "lambda",
            "mu",
            "nu",
            "xi",
            "pi",
            "rho",
            "sigma",
            "tau",
            "upsilon",
            "phi",
            "chi",
            "psi",
            "omega",
            "Gamma",
            "Delta",
            "Theta",
            "Lambda",
            "Xi",
            "Pi",
            "Sigma",
            "Upsilon",
            "Phi",
            "Psi",
            "Omega",
        ],
        strict=True,
    )
}
_SYMBOLS |= {digit: f"_{j}" for j, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_ESCAPES |= {character: f"${code}$" for character, code in _SYMBOLS.items()}
# The other Greek capitals look like Latin ones.
_ESCAPES |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
# TeX's default fonts lack the ogonek and the barred D, which other signs imitate.
_ESCAPES |= {
    "Đ": r"{\leavevmode\rlap{\raisebox{0.3ex}{-}}D}",
    "đ": r"{\leavevmode\rlap{\kern0.2em\raisebox{0.8ex}{-}}d}",
}
_OGONEK = "\N{COMBINING OGONEK}"
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": r"\`{%s}",
    "\N{COMBINING ACUTE ACCENT}": r"\'{%s}",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^{%s}",
    "\N{COMBINING TILDE}": r"\~{%s}",
    "\N{COMBINING MACRON}": r"\={%s}",
    "\N{COMBINING DOT BELOW}": r"\d{%s}",
    _OGONEK: r"{\leavevmode\ooalign{%s\cr\hidewidth\raisebox{-1.6ex}{`}}}",
}
# Letters of western and central Europe for which those fonts have nothing.
_LACKING = "ÐðÞþĦħĸĿŀŉŊŋŦŧſ"


def _code(character: str) -> str | None:
    """The LaTeX for a character, or None if it needs a font of its own."""
    if character in _ESCAPES:
        return _ESCAPES[character]
    base, *marks = list(unicodedata.normalize("NFD", character))
    known = character <= "ſ" or character in "ȘșȚț–—‘’“”…€‰•"
    if known and _OGONEK not in marks:
        return None if character in _LACKING else character
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return _ACCENTS[marks[0]] % base
    return None


def escaped(text: str) -> str:
    """Spell `text` in LaTeX; a character that needs a font of its own stays."""
    return "".join(_code(x) or x for x in unicodedata.normalize("NFC", text))


def needs_unicode(latex: str) -> bool:
    """Whether `latex` has characters that only LuaLaTeX or XeLaTeX can typeset."""
    return any(_code(character) is None for character in set(latex))
