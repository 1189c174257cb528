"""A paragraph for the methods section of a paper, with the works that it cites."""

import re
from collections.abc import Iterable
from functools import cache
from importlib import resources

from panelcoint._common import and_list, one_line


@cache
def _bibliography() -> dict[str, str]:
    """Each entry of ``references.txt``, under the pattern that finds its citations."""
    text = (resources.files("panelcoint.output") / "references.txt").read_text("utf-8")
    entries = {}
    for entry in text.splitlines():
        authors, year = re.split(r" \(|\)", entry, maxsplit=2)[:2]
        names = and_list(re.findall(r"((?:von )?[\w-]{2,}), ", authors))
        # One author's name must not be taken from the end of a longer list.
        entries[rf"(?<!\w)(?<!\w and ){names} \(?{year}"] = entry
    return entries


def with_references(sentences: Iterable[str]) -> str:
    """Join the `sentences` in one line, and list below it the works that they cite."""
    paragraph = one_line(" ".join(filter(None, sentences)))
    cited = [
        entry
        for pattern, entry in _bibliography().items()
        if re.search(pattern, paragraph)
    ]
    return "\n\n".join(
        [paragraph, "\n".join(["References", *cited])] if cited else [paragraph]
    )
