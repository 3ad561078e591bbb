"""Finding the drive in a cell, a heading or a file's name."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import PurePath

from dutypoint.ingest.files.columns.selection import Columns
from dutypoint.ingest.files.report import ImportReport
from dutypoint.model.nameplate import LoggedAs, Nameplate, PressureAt

_WORD = re.compile(r"[^\W_]+?(?:(?<=\d)(?=[A-Z][a-z])|(?![^\W_]))")  # P1Speed is two
_LIKE_A_TAG = re.compile(r"(?![LIUV][123]$)[A-Za-z][A-Za-z._ -]*\d[\w.-]*")  # P-101, but not the phase L1


def _slug(name: str) -> str:
    """An id as Home Assistant spells it in a tag: "CW-7" is "cw_7"."""
    return re.sub(r"\W+", "_", name.casefold())


class Drives:
    """The drives met in one reading, numbered in order of appearance."""

    def __init__(self, nameplates: Mapping[str, Nameplate]) -> None:
        self.nameplates = nameplates
        self.names: list[str] = []
        # What the logs say of each drive beside their values. Gauges are by drive and signal.
        self.gauges: dict[tuple[str, str], PressureAt | None] = {}
        self.logged_as: dict[str, LoggedAs] = {}
        self._codes: dict[str, int] = {}
        self._folded: dict[str, str | None] = {}
        for name in nameplates:
            self._folded[name.casefold()] = None if name.casefold() in self._folded else name
        slugs = Counter(map(_slug, nameplates))
        self._slugs = {_slug(name): name for name in nameplates if slugs[_slug(name)] == 1}

    def nameplate(self, code: int) -> Nameplate | None:
        return self.nameplates.get(self.names[code])

    def known(self, text: str) -> str | None:
        return text if text in self.nameplates else self._folded.get(text.casefold())

    def spelled(self, text: str, report: ImportReport) -> str:
        """The id as its nameplate spells it, where they differ only in letter case."""
        name = self.known(text) or text
        if name != text:
            report.notice("Some drive ids differ from their nameplates' in letter case and were matched.")
        return name

    def code(self, text: str, report: ImportReport) -> int:
        if text not in self._codes:
            name = self.spelled(text, report)
            if name not in self._codes:
                self._codes[name] = len(self.names)
                self.names.append(name)
            self._codes[text] = self._codes[name]
        return self._codes[text]

    def within(self, text: str, strangers: bool = False) -> Iterator[tuple[str, str]]:
        """Ways to part a text into a drive and the rest: known drives, longest first, then likely tags."""
        words = list(_WORD.finditer(text[:200]))[:16]
        spans = [(a.start(), b.end()) for at, a in enumerate(words) for b in words[at:]]
        for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
            name = self.known(text[start:end]) or self._slugs.get(text[start:end])
            if name and not re.match(r"[.-]\d", text[end:]):
                yield name, f"{text[:start]} {text[end:]}".strip(" _.:/\\-|")
                if re.search(r"[/\\:.]", text[:start]):  # a historian's path
                    yield name, text[end:].strip(" _.:/\\-|")
        if strangers:
            for start, end in spans:
                at_an_end = start == 0 or not _WORD.search(re.sub(r"[(\[].*", "", text[end:]))
                tag = text[start:end]
                if at_an_end and _LIKE_A_TAG.fullmatch(tag) and (start == 0 or " " not in tag):
                    yield tag, f"{text[:start]} {text[end:]}".strip(" _.:/\\-|")

    def of_file(self, columns: Columns, sole: bool) -> str:
        """The drive of a file that has no column for it. With `sole`, a single nameplate settles it."""
        if given := columns.vocabulary.options.drive:
            return given
        for text in (PurePath(columns.report.file).stem, *columns.table.titles):
            found = [name for name, _ in self.within(text) if not name.isdigit()]
            if found and all(name in found[0] for name in found):
                columns.report.notice(f"The drive was taken to be {found[0]!r}, from {text!r}; see --drive.")
                return found[0]
        if sole and len(self.nameplates) == 1:
            (name,) = self.nameplates
            columns.report.notice(f"The file names no drive and was taken to be of {name!r}; see --drive.")
            return name
        raise columns.missing(
            [
                "drive_id is missing; name the file's drive with --drive ID or, if its headings hold"
                " the drives, map them as in --column 'Speed of {drive}=speed_rpm'"
            ]
        )
