"""The JSON forms of a message, and the limits on one. docs/connecting.md shows each form."""

import codecs
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from dutypoint.errors import InputError
from dutypoint.ingest.stream.instants import Time, from_telegraf
from dutypoint.model.samples import SIGNALS, STATE_SIGNALS

MAX_BYTES = 1024 * 1024
MAX_SAMPLES = 10_000
MAX_DEPTH = 8
TOO_LARGE = f"the message is larger than {MAX_BYTES} bytes: send smaller batches"

if TYPE_CHECKING:
    _Signals = msgspec.Struct
else:
    # A status or a counter may hold anything: see `decoding._state`.
    _FIELDS = [(name, Any if name in STATE_SIGNALS else float | None, math.nan) for name in SIGNALS]
    _Signals = msgspec.defstruct("_Signals", _FIELDS, gc=False)


class Sample(_Signals):
    time: Time = None
    drive_id: str | int | None = None


class _Tags(msgspec.Struct, gc=False):
    drive_id: str | int | None = None


class _Entry(Sample):
    """A sample, or a Telegraf metric that holds one."""

    fields: Sample | None = None
    tags: _Tags | None = None
    timestamp: Time = None


class _Message(_Entry):
    """An entry on its own, or an object that holds a list of them."""

    samples: list[_Entry] | None = None
    metrics: list[_Entry] | None = None


class _Envelope(msgspec.Struct, omit_defaults=True):
    """A message whose entries are not yet decoded."""

    time: Time = None
    drive_id: str | int | None = None
    samples: list[msgspec.Raw] | None = None
    metrics: list[msgspec.Raw] | None = None


# Not strict, so that a number in quotes is a number.
_decode_message = msgspec.json.Decoder(_Message | list[_Entry], strict=False).decode
_decode_entry = msgspec.json.Decoder(_Entry, strict=False).decode
_decode_envelope = msgspec.json.Decoder(_Envelope | list[msgspec.Raw], strict=False).decode
_UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError)

_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")  # +1 and -1 as signed bytes
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_TEXT_OR_NOT_FINITE = re.compile(rb'"(?:[^"\\]|\\.)*+"?|NaN|Infinity', re.DOTALL)
_AS_JSON = {b"NaN": b"null", b"Infinity": b"1e308"}


def read(payload: bytes) -> tuple[Sequence[Sample], dict[int, str]]:
    """One sample for each entry of the message, and why those at some positions are only placeholders.

    Raises InputError if the message as a whole cannot be read.
    """
    if len(payload) > MAX_BYTES:
        raise InputError(TOO_LARGE)
    if _too_deep(payload):
        raise InputError(f"the message is nested more than {MAX_DEPTH} deep")
    try:
        message = _decode_message(payload)
    except _UNREADABLE:
        return _read_one_by_one(payload)
    if type(message) is _Message and message.samples is message.metrics is message.fields is None:
        return (message,), {}
    entries = _entries(message)
    samples: list[Any] = entries if entries is not None else [message]
    if b'"fields"' in payload:
        samples = [_unwrapped(entry) for entry in samples]
    return _completed(samples, message), {}


class Parts:
    """A message cut into its entries, as they were written."""

    def __init__(self, payload: bytes) -> None:
        # Python's json module writes NaN and Infinity, and Windows a byte-order mark. None of them is JSON.
        text = payload.removeprefix(codecs.BOM_UTF8)
        if b"NaN" in text or b"Infinity" in text:
            text = _TEXT_OR_NOT_FINITE.sub(lambda match: _AS_JSON.get(match[0], match[0]), text)
        try:
            self.envelope = _decode_envelope(text)
        except msgspec.ValidationError as error:
            raise InputError(f"the message is neither a sample nor a batch: {error}") from error
        except _UNREADABLE as error:
            raise InputError(f"the message is not JSON in UTF-8: {error}") from error
        entries = _entries(self.envelope)
        self.entries: list[msgspec.Raw] = entries if entries is not None else [msgspec.Raw(text)]
        self._payload = payload

    def message_of(self, positions: list[int]) -> bytes:
        """A message that holds only these entries."""
        if len(positions) == len(self.entries):
            return self._payload
        chosen = [self.entries[position] for position in positions]
        if isinstance(self.envelope, list):
            return msgspec.json.encode(chosen)
        return msgspec.json.encode(msgspec.structs.replace(self.envelope, samples=chosen, metrics=None))


def _read_one_by_one(payload: bytes) -> tuple[list[Sample], dict[int, str]]:
    parts = Parts(payload)
    samples, unreadable = [], {}
    for position, entry in enumerate(parts.entries):
        try:
            samples.append(_unwrapped(_decode_entry(entry)))
        except _UNREADABLE as error:
            samples.append(Sample())
            unreadable[position] = f"unreadable sample: {getattr(error, 'reason', error)}"
    return _completed(samples, parts.envelope), unreadable


def _entries(message: Any) -> list[Any] | None:
    """The entries of a batch, or None if the message is not one."""
    if isinstance(message, list):
        entries = message
    elif message.samples is None and message.metrics is None:
        return None
    else:
        entries = (message.samples or []) + (message.metrics or [])
    if len(entries) > MAX_SAMPLES:
        raise InputError(f"the batch has {len(entries)} samples; the limit is {MAX_SAMPLES}")
    return entries


def _unwrapped(entry: _Entry) -> Sample:
    if (sample := entry.fields) is None:
        return entry
    sample.time = from_telegraf(entry.timestamp)
    if entry.tags and entry.tags.drive_id is not None:
        sample.drive_id = entry.tags.drive_id
    return sample


def _completed(samples: list[Sample], envelope: Any) -> list[Sample]:
    """A `drive_id` or `time` beside the list serves the samples that have none."""
    for key in ("drive_id", "time"):
        if (shared := getattr(envelope, key, None)) is not None:
            for sample in samples:
                if getattr(sample, key) is None:
                    setattr(sample, key, shared)
    return samples


def _too_deep(payload: bytes) -> bool:
    """Follows the brackets outside strings, without parsing."""
    if payload.rfind(b"{") <= 0 and payload.find(b"[") < 0:  # a lone sample; finding is quicker than counting
        return False
    if len(payload) < 1000 and payload.count(b"{") + payload.count(b"[") <= MAX_DEPTH:
        return False
    if b"\\" in payload:
        payload = payload.replace(b"\\\\", b"").replace(b'\\"', b"")
    structure = payload.translate(_STEPS, _NOT_STRUCTURE).replace(b'""', b"")
    steps = np.frombuffer(b"".join(structure.split(b'"')[::2]), "i1")
    return bool(steps.cumsum().max(initial=0) > MAX_DEPTH)
