"""The nameplate cells that are not numbers: names, choices and yes-or-no answers."""

from typing import Any, get_args, get_type_hints

from dutypoint.errors import InputError
from dutypoint.ingest.files.columns.headings import COLUMNS
from dutypoint.ingest.files.columns.units import squash
from dutypoint.ingest.files.nameplates.register import Entry, is_unknown
from dutypoint.ingest.files.options import time_zone
from dutypoint.ingest.validation import drive_id_problem
from dutypoint.model.nameplate import Nameplate

TYPES = {name: hint for name, hint in get_type_hints(Nameplate).items() if name in COLUMNS["nameplate"]}
_CHOICES = {
    name: {squash(word): word for word in words}
    for name, hint in TYPES.items()
    if (words := [w for part in (hint, *get_args(hint)) for w in get_args(part) if isinstance(w, str)])
}
_CHOICES["kind"] |= {"blower": "fan", "ventilator": "fan", "kompressor": "compressor"}
_CHOICES["point"] |= {"design": "duty", "rated": "duty"}
_CHOICES["suction"] |= {"end": "single"}
_CHOICES["blade"] |= {"aerofoil": "airfoil"}
_YES, _NO = (
    ("true", "yes", "y", "1", "10", "x", "ja", "wahr"),
    ("false", "no", "n", "0", "00", "nein", "falsch"),
)


def words_of(entry: Entry) -> dict[str, Any]:
    """The row's values by column. What is wrong with them goes to `entry.problems`."""
    values: dict[str, Any] = {}
    for name, text in entry.texts.items():
        unknown = TYPES[name] is not str and is_unknown(text) and squash(text) not in _CHOICES.get(name, ())
        if name == "drive_id" or not text or unknown:
            continue
        if name in _CHOICES:
            if choice := choice_of(name, text):
                values[name] = choice
            else:
                choices = ", ".join(dict.fromkeys(_CHOICES[name].values()))
                entry.problems.append(f"{name}: {text[:40]!r} is not one of {choices}")
        elif TYPES[name] is bool:
            values[name] = squash(text) in _YES
            if squash(text) not in _YES + _NO:
                entry.problems.append(f"{name}: {text[:40]!r} is neither yes nor no")
        else:
            values[name] = " ".join(text.split())
            if problem := drive_id_problem(values[name] or name):  # the rules for an id suit any name
                entry.problems.append(problem.replace("drive_id", name))
    if "timezone" in values:
        try:
            time_zone(values["timezone"])
        except InputError as error:
            entry.problems.append(str(error))
    return values


def choice_of(name: str, text: str) -> str | None:
    """The choice that a cell names, alone or in a phrase such as "Centrifugal pump"."""
    choices, text = _CHOICES[name], squash(text)
    inside = {choice for word, choice in choices.items() if word in text and name != "method"}
    return choices.get(text) or (inside.pop() if len(inside) == 1 else None)
