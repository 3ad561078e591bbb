"""Telling a text file's encoding."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import charset_normalizer

from dutypoint.errors import InputError
from dutypoint.ingest.files.limits import MB
from dutypoint.ingest.files.report import ImportReport

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = ("cp1252", "cp850", "mac_roman")
_OTHERS = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "cp949", "gb18030", "big5"]
_CYRILLIC_WORD = re.compile("[«№°]?([А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁІЇЄ]+|кВт)»?")
_USUAL_SIGNS = set("äöüÄÖÜßéèêëÉàâáãçñíîïóôõúùûåÅøØæÆ°º³²µ€£–—’“”·×\u00a0")


def encoding_of(path: Path, given: str | None, report: ImportReport) -> str:
    """A byte-order mark decides, then valid UTF-8, then `given`. A guessed code page leaves a notice."""
    start = next(_blocks(path))[:4096]
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    if start.count(0) > len(start) / 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    if b"\0" in start.rstrip(b"\0"):
        raise InputError("it is not a table: expected CSV, TSV, xlsx, xls, Parquet or JSON Lines")
    if not (sample := _lines_not_in_utf8(path, report)):
        return "utf-8"
    if given:
        return given
    name = _code_page(sample)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", sample.decode(name, "replace"))
    report.notice(
        f"The file is not Unicode and was read as {name}."
        f" If {word[0] if word else ''!r} looks wrong, name its code page with --encoding."
    )
    return name


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(MB):
            yield block + file.readline(MB)


def _lines_not_in_utf8(path: Path, report: ImportReport) -> bytes:
    """A sample of them. Empty also for UTF-8 with a stray damaged byte."""
    good = 0
    for block in _blocks(path):
        if not block.isascii():
            text = block.decode("utf-8", "replace")
            bad = text.count("\ufffd")
            good += len(text) - len(text.encode("ascii", "ignore")) - bad
            if bad > good:
                return b"\n".join([line for line in block.splitlines() if not line.isascii()][:200])[:20_000]
            if bad:
                report.notice("Some bytes of this UTF-8 file are damaged and were read as \ufffd.")
    return b""


def _code_page(sample: bytes) -> str:
    # Statistical detection fails on the few words of a register, so likely spellings are tried first.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        for name in _WESTERN:
            if all(sign.isascii() or sign in _USUAL_SIGNS for sign in sample.decode(name, "replace")):
                return name
    words = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1251", "replace"))
    if max(map(len, words)) > 3 and all(_CYRILLIC_WORD.fullmatch(word) for word in words):
        return "cp1251"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHERS).best()
    return best.encoding if best else "cp1252"
