"""Showing the user's labels under other names, without touching the library's words."""

import re
from collections.abc import Iterable, Mapping

# A label that no sentence would use as a word, such as np.log(gdp) or gdp_pc.
_DISTINCTIVE = r"(?=.*[^\W\d_]).*[(\[_\d].*"
# Next to these, a word belongs to a phrase, as "p" does to "asympt. p-value".
_PHRASE_BEFORE = r"(?<![\w%][ -])"
_PHRASE_AFTER = r"(?![ -]\w|\. )"


class Naming(str):
    """A note that knows which of its words are labels.

    It is made from a `template` with one pair of braces for each of the `labels`.
    """

    template: str
    labels: tuple[str, ...]

    @classmethod
    def of(cls, template: str, *labels: str) -> "Naming":
        note = cls(template.format(*labels))
        note.template = template
        note.labels = labels
        return note

    @classmethod
    def listing(cls, opening: str, labels: Iterable[object]) -> "Naming":
        """A note such as "Club 1: a, b.", whose `opening` has no braces."""
        shown = list(map(str, labels))
        return cls.of(f"{opening}{', '.join(['{}'] * len(shown))}.", *shown)


def _pattern(keys: Iterable[str]) -> str:
    """Matches any of `keys` as a whole, the longest first, however it is spaced."""
    ordered = sorted(keys, key=len, reverse=True)
    spaced = "|".join(" *".join(map(re.escape, key)) for key in ordered)
    return rf"(?<!\w)(?:{spaced})(?!\w)" if ordered else "(?!)"


def _replaced(text: str, names: Mapping[str, str], words: str) -> str:
    """Replace the distinctive names anywhere, and the others where `words` matches."""
    distinctive = [key for key in names if re.fullmatch(_DISTINCTIVE, key)]
    return re.sub(
        f"{_pattern(distinctive)}|{words}",
        lambda found: names[found[0].replace(" ", "")],
        text,
    )


def renamed_label(text: str, names: Mapping[str, str]) -> str:
    """Rename a cell of a table: all of it, or its parts, as in ``lag1.x``.

    The keys of `names` have no spaces.
    """
    if not names:
        return text
    if (whole := "".join(text.split())) in names:
        return names[whole]
    # A number that is not the whole cell is a figure, and not an entity's code.
    words = _pattern(key for key in names if re.search(r"[^\W\d]", key))
    return _replaced(text, names, _PHRASE_BEFORE + words + _PHRASE_AFTER)


def renamed_note(note: str, names: Mapping[str, str]) -> str:
    """Rename the labels in a sentence, which has them in quotes or is a `Naming`."""
    if not names:
        return note
    if isinstance(note, Naming):
        # A new name may have braces, which the template must not take for fields.
        doubled = {
            key: name.replace("{", "{{").replace("}", "}}")
            for key, name in names.items()
        }
        return renamed_note(note.template, doubled).format(
            *(renamed_label(label, names) for label in note.labels)
        )
    # The odd parts are in quotes.
    parts = re.split(r"(?<!\w)'([^']+)'(?!\w)", note)
    return "'".join(
        renamed_label(part, names) if j % 2 else _replaced(part, names, _pattern([]))
        for j, part in enumerate(parts)
    )


def unused_names(
    keys: Iterable[str], labels: Iterable[str], notes: Iterable[str]
) -> list[str]:
    """The `keys` that would rename nothing in a table's `labels` or in its `notes`."""
    # Each key is renamed to its number between two marks that no label has.
    ordered = list(keys)
    marked = {key: f"\0{j}\0" for j, key in enumerate(ordered)}
    renamed = [renamed_label(label, marked) for label in labels]
    renamed += [renamed_note(note, marked) for note in notes]
    used = {int(j) for text in renamed for j in re.findall("\0([0-9]+)\0", text)}
    return [key for j, key in enumerate(ordered) if j not in used]
