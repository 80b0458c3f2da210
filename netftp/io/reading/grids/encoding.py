"""From bytes to text."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Sequence

from netftp.errors import InputError
from netftp.io.reading.remarks import Place, Remarks, quoted

_MARKS = {  # the mark of UTF-32 starts with that of UTF-16, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_SCRIPTS = ("cp1251", "cp1256", "cp1253", "cp1255", "cp874", "cp932", "gb18030", "big5", "cp949", "koi8_r")
_SAMPLE_BYTES = 200_000
_LEAST_SAMPLE = 300  # charset_normalizer does not judge less
_HIGH_WORD = re.compile(rb"[A-Za-z]{0,20}+[\x80-\xff][\x40-\xff]*")  # the second of two bytes may be a mark
_STRAY = re.compile("[\udc80-\udcff]")
_DECODED = re.compile("[^\x00-\x7f\udc80-\udcff\ufeff]")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_USUAL_SIGNS = "\xa0€£¥°–—’‘“”«»´·×±²³…"


def declared_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the pattern of zero bytes says so."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


class Decoder:
    """Decodes the files of one input. They share one guess at a code page, so that their names still match."""

    def __init__(self, files: Sequence[bytes], encoding: str | None, remarks: Remarks) -> None:
        self._files, self._given, self._remarks = files, encoding, remarks
        self._guess: str | None = None

    def text(self, data: bytes, name: str) -> str:
        encoding = self._given or declared_encoding(data)
        try:
            text = data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"--encoding {encoding} is unknown; try utf-8, utf-16, cp1252 or cp1251") from None
        except UnicodeError as error:
            if encoding:
                where = f" at byte {error.start:,}" if isinstance(error, UnicodeDecodeError) else ""
                raise InputError(f"{name} is not {encoding} text{where}; name its encoding with --encoding") from None
            _refuse_binary(data[:4000].decode("latin-1"), name)
            text = self._legacy_text(data, name)
        _refuse_binary(text[:4000], name)
        if self._given and data.startswith(codecs.BOM_UTF8) and not codecs.lookup(self._given).name.startswith("utf-8"):
            raise InputError(f"{name} is marked as UTF-8, not {self._given}; leave out --encoding")
        # Fixed-width exports pad with NUL, joined files keep their marks, and DOS ends a file with Ctrl-Z.
        return text.replace("\0", "").replace("\ufeff", "").removesuffix("\x1a")

    def _legacy_text(self, data: bytes, name: str) -> str:
        partly = data.decode("utf-8", "surrogateescape")
        sample = partly[:_SAMPLE_BYTES]
        strays, sound = len(_STRAY.findall(sample)), len(_DECODED.findall(sample))
        if data.startswith(codecs.BOM_UTF8) or (sound >= max(strays, 1) and not _has_runs(sample)):
            return self._mended(partly, name)
        self._guess = self._guess or _code_page([file[:_SAMPLE_BYTES] for file in self._files if _is_legacy(file)])
        try:
            text = data.decode(self._guess)
        except UnicodeDecodeError:
            raise InputError(f"{name} is not UTF-8, and its encoding is unclear; name it with --encoding") from None
        example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        shown = f" ({quoted(example[0])})" if example else ""
        say = self._remarks.note if self._guess == _LATIN[0] else self._remarks.warn
        say(name, f"not UTF-8, so read as {self._guess}{shown}; if names look wrong, give --encoding")
        return text

    def _mended(self, partly: str, name: str) -> str:
        """UTF-8 in which someone has typed a few letters of a Windows code page."""
        first = _STRAY.search(partly)
        place = Place(name, partly.count("\n", 0, first.start() if first else 0) + 1)
        self._remarks.warn(place, "a byte is not UTF-8 like the rest, and was read as cp1252; check the names")
        return _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), partly)


def _has_runs(partly: str) -> bool:
    """Two-byte code pages pass for UTF-8 in places, but their strays stand next to other such bytes."""
    return bool(re.search("[^\x00-\x7f][\udc80-\udcff]|[\udc80-\udcff][^\x00-\x7f]", partly))


def _refuse_binary(head: str, name: str) -> None:
    if head.startswith("%PDF") or len(_CONTROL.findall(head)) > max(len(head) / 20, 2):
        raise InputError(f"{name} is neither text nor a workbook; save the tables as CSV or xlsx")


def _is_legacy(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return not declared_encoding(data)
    return False


def _code_page(samples: Sequence[bytes]) -> str:
    """Judged on the words that hold a high byte: in a table of numbers, the rest tells nothing."""
    words = b" ".join(dict.fromkeys(word for sample in samples for word in _HIGH_WORD.findall(sample)))
    latin = min(_LATIN, key=lambda encoding: _oddness(words.decode(encoding, "replace")))
    high, letters = sum(byte > 0x7F for byte in words), sum(byte > 0x40 for byte in words)
    is_sparse = high <= letters / 2 or high <= 2
    if is_sparse and _oddness(words.decode(latin, "replace")) <= high / 3:
        return latin
    from charset_normalizer import from_bytes

    sample = (words + b" ") * (1 + _LEAST_SAMPLE // len(words))
    matches = [match for match in from_bytes(sample, cp_isolation=list(_OTHER_SCRIPTS)) if match.chaos < 0.1]
    # Nearly any bytes pass for Thai, so it needs more than a guess.
    return next((match.encoding for match in matches if match.encoding != "cp874" or match.coherence > 0.3), latin)


def _oddness(text: str) -> int:
    """How many characters a person would hardly have typed where they stand."""
    count = 0
    for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if letter.isascii():
            continue
        if not unicodedata.name(letter, "").startswith(("LATIN", "MICRO")) or letter in "ƒﬁﬂ":
            is_in_word = before.isalpha() and after.isalpha() and letter not in "\xa0’´–—"
            count += letter not in _USUAL_SIGNS or is_in_word
        else:
            count += letter.isupper() and (before.islower() or (before.isalpha() and after.islower()))
    return count
