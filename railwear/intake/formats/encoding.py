"""From bytes to UTF-8.

A byte-order mark or valid UTF-8 settles the encoding. Otherwise the usual code pages are narrowed
down, first to those in which the settings' own words appear in the file, then to those in which
its words are shaped like words. More than one may remain: `Decoded.check` refuses the file only
if they disagree about a name that would be stored.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from railwear.intake.cells import heading_key
from railwear.intake.problems import IN_SOURCE, Refusal, quoted, some

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMON = ("cp1252", "cp1251", "cp1250", "cp1257", "cp1254", "cp1253", "cp866")
# Too rare to be chosen on the shape of words alone, but able to cast doubt on the others.
_RARE = ("koi8-u", "iso8859-2", "cp850", "cp852", "mac-roman", "mac-cyrillic")
_SAMPLE = 1 << 18
_CHUNK = 1 << 22
_ASCII = bytes(range(128))
# A closing mark before a word, a no-break space or № within one, and the letters that Mac and
# Windows Cyrillic make of each other's capitals. Serbian has those letters, so its files need the
# setting. Greek hardly uses the two letters that it makes of Cyrillic a. Nobody types ligatures.
_UNLIKELY = re.compile(r"^[–—’”]\w|\w№\w|^[«»„“][а-я]|\w\xa0[a-z]|[ЂЃЉЊЌЋЏЅЈђѓљњќћџѕјΐΰﬁﬂ]")
_BESIDE_WORDS = re.compile(r"[\s«»„“”–—’№°]+|(?<=^[Nn])º$")


@dataclass(frozen=True)
class Decoded:
    """A file's encoding, and the code pages that the evidence does not rule out."""

    name: str
    rivals: tuple[str, ...] = ()
    is_guess: bool = False

    def was_utf8(self, text: str) -> bool:
        """Whether `text` is from a line in UTF-8 among lines in a code page."""
        written = text.encode(self.name, "ignore")
        return not written.isascii() and _is_utf8(written)

    def check(self, field: str, texts: Iterable[str]) -> None:
        """Refuse the file if one of `texts` would read differently in a rival code page."""
        for text in texts if self.rivals else ():
            written = text.encode(self.name, "ignore")
            readings: dict[str, str] = {}
            for page in (self.name, *self.rivals):
                readings.setdefault(written.decode(page, "replace"), page)
            if len(readings) > 1:
                choices = (f"{quoted(reading)} in {page}" for reading, page in readings.items())
                raise Refusal(
                    f"it is not UTF-8, and nothing settles its code page: a {field} reads "
                    f"{some(choices, 6)}. Set `encoding` to the right one {IN_SOURCE}, "
                    "or save it as UTF-8.",
                    "encoding",
                )


def to_utf8(data: bytes, declared: str | None, words: Sequence[str]) -> tuple[bytes, Decoded]:
    """Recode a text file. `words` are those that the settings expect in it."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if wide := marked or _unmarked_utf16(data):
        return _recode(data, wide, "replace"), Decoded(wide)
    _refuse_binary(data)
    is_marked = data.startswith(codecs.BOM_UTF8)
    data = data.removeprefix(codecs.BOM_UTF8)
    if _is_utf8(data):
        return data, Decoded("utf-8")
    if is_marked or (not declared and _is_mostly_utf8(data)):
        return _recode(data, "utf-8", "replace"), Decoded("utf-8")
    if not declared:
        first, *rivals = _code_pages(data, words)
        return _recode(data, first, "replace"), Decoded(first, tuple(rivals), is_guess=True)
    try:
        return _recode(data, declared, "strict"), Decoded(declared)
    except UnicodeError:
        raise Refusal(
            f"it is not in {declared}. Correct `encoding` {IN_SOURCE}, or save it as UTF-8."
        ) from None


def _recode(data: bytes, encoding: str, errors: str) -> bytes:
    chunks = (data[start : start + _CHUNK] for start in range(0, len(data), _CHUNK))
    texts = codecs.iterdecode(chunks, encoding, errors)
    return b"".join(text.encode("utf-8", "replace") for text in texts)


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 10, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(data: bytes) -> None:
    head = data[:8192].rstrip(b"\0\x1a")
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 2 + len(head) / 50:
        raise Refusal(
            "it is neither text nor a workbook that railwear can read. Save it as CSV or xlsx."
        )


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _CHUNK):
            decoder.decode(data[start : start + _CHUNK], final=start + _CHUNK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _sample(data: bytes) -> bytes:
    """A stretch of the file from just before its first byte that is not ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 100, 0) if first else 0
    return data[start : start + _SAMPLE]


def _is_mostly_utf8(data: bytes) -> bool:
    """UTF-8 that was cut inside a letter, or had a few lines added in a code page."""
    text = _sample(data).decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - broken > 2 * broken


def _code_pages(data: bytes, words: Sequence[str]) -> list[str]:
    high = bytes(set(data.translate(None, _ASCII)))
    pages = [page for page in _COMMON + _RARE if "\ufffd" not in high.decode(page, "replace")]
    sample = _sample(data)
    keys = {heading_key(word) for word in words if len(word) > 2 and not word.isascii()}
    hits = {page: _hits(sample.decode(page), keys) for page in pages}
    pages = [page for page in pages if hits[page] == max(hits.values())]

    tokens = [t for t in set(re.findall(rb"[A-Za-z\x80-\xff]+", sample)) if not t.isascii()]
    tokens = sorted(tokens)[:: len(tokens) // 2000 + 1]
    odd = {page: sum(_is_odd(token.decode(page)) for token in tokens) for page in pages}
    fewest = min(odd.values())
    likely = [page for page in pages if odd[page] <= 2 * fewest]
    if fewest <= len(tokens) / 5 and likely[0] in _COMMON:
        return likely
    return likely + [page for page in pages if page not in likely]


def _hits(text: str, keys: set[str]) -> int:
    squeezed = heading_key.__wrapped__(text) if keys else ""
    return sum(key in squeezed for key in keys)


def _is_odd(token: str) -> bool:
    if _UNLIKELY.search(token):
        return True
    return any(_is_odd_word(word) for word in _BESIDE_WORDS.split(token) if not word.isascii())


def _is_odd_word(word: str) -> bool:
    """Whether no language would write this run of letters."""
    if not word.isalpha():
        return True
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
    if len(scripts) > 1 or any(a.islower() and b.isupper() for a, b in pairwise(word)):
        return True
    if scripts == {"LATIN"}:
        is_stray_capital = word[1:].istitle() and len(word) > 3 and not word[1].isascii()
        return is_stray_capital or (len(word) > 2 and not any(map(str.isascii, word)))
    if scripts == {"GREEK"}:
        accents = unicodedata.normalize("NFD", word).count("\u0301")
        unstressed = len(word) > 4 and not word.isupper() and not accents
        return accents > 1 or unstressed or "ς" in word[:-1]
    return False
