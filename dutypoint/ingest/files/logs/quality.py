"""Columns that say whether the values beside them can be trusted."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from dutypoint.ingest.files.columns.headings import Meaning, Rank
from dutypoint.ingest.files.columns.selection import Columns, flag
from dutypoint.ingest.files.columns.units import squash
from dutypoint.ingest.files.formats.table import Rows, distinct
from dutypoint.ingest.files.logs.status import is_status

_HEADING = re.compile(
    r"(?P<subject>.*?)(?:data|value|opc|is)?(?:(?P<invalid>invalid|questionable|bad|ungultig)"
    r"|(?P<valid>validity|valid|good|gultigkeit|gultig)|quality|qualitat|qual|qc|(?P<status>status|state|flags?))"
    r"(?:code|flag|string)?"
)
_BAD = re.compile(
    r"bad|invalid|not ?(valid|ok|connected)|nok$|err(or)?\b|fault|fail|stale|offline|comm\w*[ _](loss|lost|fail|err)"
    r"|no data|unreliable|ungültig|schlecht|\{.*(fault|down|stale|disabled|null)"  # the last is Niagara's
)
_GOOD = re.compile(r"good|valid|ok$|gut$|gültig|uncertain|192$|(0x)?0+$|\{")
_TRUE, _FALSE = ("1", "true", "yes", "y", "wahr", "ja"), ("0", "false", "no", "n", "falsch", "nein")
# OPC DA counts a code below 64 as bad and 192 as good. OPC UA sets the top bit of 32 for bad, and 0 is good.
_DA_UNCERTAIN, _DA_GOOD, _UA_BAD = 64, "192", 2**31
_TELLING = ("0", "1", "true", "false", _DA_GOOD)  # marks whose numbers decide what others mean
_BINARY_FROM = 0.9  # a judgement: the share of 0 and 1 from which other marks are strays


@dataclass
class _Marks:
    covers: set[int] | None  # the columns that it speaks of; None for all
    bad_truth: tuple[str, ...] = ()  # which of true and false is bad, once that is known
    opc_da: bool = False


class Quality:
    """Takes a table's quality columns for itself, and tells which values they mark as bad."""

    def __init__(self, columns: Columns, first: Rows, tall: bool) -> None:
        self._columns, self._marks = columns, dict[int, _Marks]()
        self._counted = False
        self._signals = {i: m for i, m in columns.measures().items() if m.quantity != "running"}
        for index, heading in enumerate(columns.headings):
            meaning, named = columns.meanings.get(index), _HEADING.fullmatch(squash(heading)[:100])
            said = meaning is not None and meaning.quantity in ("quality", "validity")
            free = meaning is None or (meaning.quantity == "running" and meaning.rank == Rank.tentative)
            if not (said or (named and free and not columns.vocabulary.ignores(heading))):
                continue
            covers = self._covered(index, named["subject"] if named else "")
            if not said and named and not self._is_quality(named, covers, first, index, tall):
                continue
            is_validity = (named and named["valid"]) or (meaning and meaning.quantity == "validity")
            bad_truth = _FALSE if is_validity else _TRUE if named and named["invalid"] else ()
            self._marks[index] = _Marks(covers or None, bad_truth)
            columns.use(index, Meaning("quality"))
            del columns.meanings[index]  # several may stand side by side, and are no rivals

    def _covered(self, index: int, subject: str) -> set[int] | None:
        """The columns whose headings hold the subject. Without one, a repeated heading is of its neighbour."""
        headings = self._columns.headings
        if subject:
            return {other for other in self._signals if squash(headings[other]).startswith(subject)}
        return {index - 1} if headings.count(headings[index]) > 1 else None

    def _is_quality(
        self, named: re.Match[str], covers: set[int] | None, first: Rows, index: int, tall: bool
    ) -> bool:
        """A "Status" may be the machine's and not a value's."""
        if covers == set() or not named["status"]:
            return covers != set()
        if tall:
            return True
        says_running = is_status(first, index)
        texts = [text.casefold() for text in first.text(index).unique()[:100].to_pylist() if text]
        if not says_running and all(_GOOD.match(text) or _is_bad(text, _Marks(None)) for text in texts):
            return True
        of_a_signal = bool(covers) and index not in self._columns.meanings  # "Speed status", not "P1 status"
        return of_a_signal or (len(self._signals) <= 1 and not says_running)

    def bad(self, rows: Rows, column: int) -> np.ndarray:
        """Which of a column's cells are marked as bad."""
        bad = np.zeros(len(rows), dtype=bool)
        for index, marks in self._marks.items():
            if marks.covers is None or column in marks.covers:
                codes, texts = _marks_in(rows, index)
                if not self._counted and any(_is_open(text, marks) for text in texts):
                    self._count()
                bad |= np.array([_is_bad(text, marks) for text in texts])[codes]
        return bad

    def _count(self) -> None:
        """Learn from the whole columns, since a log may begin in an outage."""
        counts = {index: Counter[str]() for index in self._marks}
        for rows in self._columns.table.chunks():
            for index, own in counts.items():
                codes, texts = _marks_in(rows, index)
                for text, count in zip(texts, np.bincount(codes).tolist(), strict=True):
                    if text:
                        own[text if text in _TELLING else "other"] += count
        for index, marks in self._marks.items():
            self._learn(index, marks, counts[index])
        self._counted = True

    def _learn(self, index: int, marks: _Marks, counts: Counter[str]) -> None:
        """Some systems write 0 for good and some 1, so where the heading does not tell, the rarer is bad."""
        marks.opc_da = _DA_GOOD in counts
        heading = self._columns.headings[index]
        binary = counts["0"] and counts["1"] and counts["0"] + counts["1"] >= _BINARY_FROM * counts.total()
        if not marks.bad_truth and binary:
            marks.bad_truth = _FALSE if counts["0"] <= counts["1"] else _TRUE
            self._columns.report.notice(
                f"In {heading!r}, the rarer mark {marks.bad_truth[0]} was read as bad. If that is wrong,"
                f" give {flag('column', heading, 'ignore' if marks.bad_truth == _FALSE else 'validity')}."
            )
        elif not marks.bad_truth and "false" in counts and "true" in counts:
            marks.bad_truth = _FALSE


def _marks_in(rows: Rows, index: int) -> tuple[np.ndarray, list[str]]:
    codes, texts = distinct(rows.text(index))
    return codes, [re.sub(r"[.,]0+$", "", text.casefold()) for text in texts]


def _is_open(text: str, marks: _Marks) -> bool:
    """Whether it takes the column's other marks to tell if this one is bad."""
    if marks.bad_truth and text in _TRUE + _FALSE:
        return False
    return text in _FALSE or _is_bad(text, _Marks(None, opc_da=True)) != _is_bad(text, _Marks(None))


def _is_bad(text: str, marks: _Marks) -> bool:
    if text in marks.bad_truth or _BAD.match(text):
        return True
    if not re.fullmatch(r"-?[0-9]{1,10}|0x[0-9a-f]{1,8}", text):
        return False
    code = int(text, 16 if "x" in text else 10)
    return code % 2**32 >= _UA_BAD or (marks.opc_da and code < _DA_UNCERTAIN)
