"""The encoding of text that does not name its own."""

import codecs
import re

from charset_normalizer import from_bytes

from panelcoint._exceptions import DataWarning, PanelDataError
from panelcoint._warn import warn
from panelcoint.files._sources import Source
from panelcoint.files._table import NoTable

_SAMPLE = 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    f"cp{x}" for x in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)
] + ["gb18030"]
# In Western text, signs do not stand inside words, nor three accents in a row.
_NOT_WESTERN = re.compile(
    r"[^\W\d][£¥³¹¼½¾¿¯¦¨ªº×÷¤§]\w|[£¥³¼½¾¯¦¨¤][^\W\d]|[^\x00-\x7f\xa0]{3}"
)


def _undecodable(source: Source) -> bytes:
    """Some words that are not UTF-8, or nothing if all are."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with source.open() as file:
        while block := file.read(_SAMPLE):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                cells = dict.fromkeys(re.split(rb'[\r\n\t;,"]', block))
                return b"\n".join([x for x in cells if not x.isascii()][:500])
    return b""


def _code_page(words: bytes) -> str:
    western = words.decode("cp1252", "replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES[1:], threshold=0.5).best()
    if best is None:
        raise NoTable(
            "The file is neither a known format nor text in a usual encoding. Give "
            "encoding=."
        )
    return best.encoding


def encoding_of_words(words: bytes, name: str) -> str:
    """UTF-8 if these lines of the file `name` are that; else a guess, and a warning."""
    if "\ufffd" not in words.decode("utf-8", "replace"):
        return "utf-8"
    encoding = _code_page(words)
    example = words.decode(encoding, "replace").split("\n")[0]
    warn(
        DataWarning(
            f"{name} is not UTF-8, and was read as {encoding}, which gives "
            f"{example!r}. If that is misspelt, give encoding=."
        )
    )
    return encoding


def undecodable(name: str, encoding: str, error: Exception) -> PanelDataError:
    return PanelDataError(
        f"{name} cannot be read as {encoding}: {error}. Give encoding=."
    )


def decoded(word: bytes, encoding: str, name: str) -> str:
    try:
        return word.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise undecodable(name, encoding, error) from None


def encoding_of(source: Source) -> str:
    with source.open() as file:
        head = file.read(4096)
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    even, odd = head[::2].count(0), head[1::2].count(0)
    if 8 * max(even, odd) > len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return encoding_of_words(_undecodable(source), source.name)
