"""Mathematics in the user's own text, which passes through the escaping of LaTeX."""

import re

# Stand-ins come from a private area of Unicode, which no label has.
_FILLER = 0xF0000


class Formulas:
    """Hides each formula behind a stand-in of about its printed width."""

    def __init__(self) -> None:
        # What ``str.translate`` needs to put the formulas back.
        self.table: dict[int, str] = {_FILLER: ""}

    def _stand_in(self, found: re.Match[str]) -> str:
        if found[0] == r"\$":
            return "$"
        if found[0] == "$":
            raise ValueError(
                f"With math=True a formula stands between two dollar signs, but "
                f"{found.string!r} has one that is not closed. Write \\$ for the sign."
            )
        code = _FILLER + len(self.table)
        self.table[code] = found[0]
        printed = re.sub(r"[${}^_ ]", "", re.sub(r"\\[a-zA-Z]+", "x", found[0]))
        return chr(code) + chr(_FILLER) * (len(printed) - 1)

    def hidden(self, text: str) -> str:
        """Replace each ``$...$`` in `text` by a stand-in, and ``\\$`` by the sign."""
        return re.sub(r"\\\$|\$(?:\\.|[^$\\])+\$|\$", self._stand_in, text)
