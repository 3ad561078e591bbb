"""Seeded, bounded fuzzing of the file reader. FUZZ_FILES=30000 runs it for longer.

What must hold for any bytes: only InputError is raised, every row is accounted for, and what is kept can
be stored.
"""

import os
import random
import re

import msgspec
import numpy as np
import pytest

from dutypoint.errors import InputError
from dutypoint.ingest.files import TEMPLATE, FileReader, ReadOptions
from dutypoint.ingest.validation import problems
from tests.ingest.files.formats.test_opening import FORMS
from tests.ingest.files.logs.test_reading import LAYOUTS
from tests.ingest.files.nameplates.test_curves import HEADER, POINTS

SEEDS = {
    "nameplates": [
        TEMPLATE,
        "Tag;RPM;Design flow;TDH;HP;Eff;Stages;SG\n;;gpm;ft\nP1;1.450;440,5;164 ft;30;0,7;2;1,1\n",
    ],
    "curves": [HEADER + POINTS, "Q (l/s),H (m),eta (%),RPM\n10,58,40,1450\n20,55,60,\n30,48,70,\n"],
    "telemetry": [
        *(content for name, content in FORMS.items() if name != "xlsx"),
        *(contents[0] for contents in LAYOUTS.values()),
        "Date,Time,TZ,Tag,Hz,KW,PF,Status\n27.10.24,2:30 AM,,P1,50,8,1,{ok}\n27.10.24,02-30-00,CET,F1,50,8,1,Bad\n",
        "Date,Value (mbar)\n22-Aug-15 4:25:00 AM BST,7298.0 mbar\n45493.6,7 bar\n1721485800,7\n",
    ],
}
CELLS = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1e999",
        "1e-320",
        "1e308",
        "9" * 400,
        "1,234",
        "1.234",
        "1.2.3",
        ",",
        ".",
        "(1)",
        "٣",
        "²",
    ),
    *(
        "nan",
        "inf",
        "Bad",
        "1 kW",
        "1 ft",
        "1e308 MW",
        "5 %",
        "50 Hz",
        '"',
        '""',
        "'",
        "=1",
        "\0",
        "\x1b",
        "\n",
        "\r",
    ),
    *(
        "time",
        "date",
        "Tag",
        "Value",
        "Signal",
        "Unit",
        "rpm",
        "Speed",
        "P1 Speed",
        "F1 dP (in)",
        "kind",
        "fan",
    ),
    *(
        "P1",
        "compressor",
        "UTC+99",
        "Europe/Berlin",
        "Time (Etc/x)",
        "CST",
        "0001-01-01",
        "9999-12-31 23:59:59-23:00",
    ),
    *(
        "2024-03-31 02:30",
        "2024-10-27 02:30",
        "01/02/03",
        "31 Feb 24",
        "10:00",
        "0.5",
        "45493",
        "sep=",
        "{",
        "[]",
    ),
]
OPTIONS = [
    {},
    {"timezone": "Europe/Berlin", "drive": "P1"},
    {"align": 60, "decimal": ",", "date_order": "mdy", "defaults": {"speed_rpm": "1450", "kind": "fan"}},
    {
        "columns": {"* (*)": "speed_pct", "{drive} Speed": "speed_hz"},
        "units": {"*": "%"},
        "encoding": "utf-16",
    },
]
FOUND = [  # every file that once broke one of the properties
    ("telemetry", "time,drive_id,speed_rpm\nnoon,007,1\n0001-01-01,007,1\n", {}),
    ("curves", "Q (l/s),H\x18(m)\n10,58\n", {"units": {"*": "%"}}),
]


def mutated(content, rng):
    if isinstance(content, str):
        parts = re.split("([,;\n])", content)
        for _ in range(rng.randint(1, 4)):
            parts[rng.randrange(len(parts))] = rng.choice(CELLS)
        content = "".join(parts).encode()
        if rng.random() < 0.7:
            return content
    at = rng.randrange(len(content) + 1)
    return content[:at] + rng.randbytes(rng.randint(0, 3)) + content[at + rng.choice((0, 1, 2, 3, 20, 999)) :]


def check(files, topic, content, options):
    reader = FileReader(ReadOptions(**options), files.folder / "rejected.csv")
    path = files.write(content)
    try:
        if topic == "telemetry":
            samples = reader.read_samples([path], files.plates)
            assert problems(samples).empty
            assert not samples.duplicated(["drive_id", "time"]).any()
            kept = len(samples)
        elif topic == "nameplates":
            plates = list(reader.read_nameplates(path).values())
            assert all(0 < plate.fluid_kw <= plate.shaft_kw < np.inf for plate in plates)
            assert msgspec.json.decode(msgspec.json.encode(plates), type=list[type(plates[0])]) == plates
            kept = len(plates)
        else:
            curves = reader.read_curves(path, files.plates).values()
            assert all(np.isfinite(c.flow_m3h + c.rise + c.power_kw).all() for c in curves)
            kept = sum(len(curve.flow_m3h) for curve in curves)
    except InputError as error:
        message = str(error)
    else:
        message = reader.reports[0].summary()
        assert reader.reports[0].stored == kept
    assert message.startswith("file.csv: ")
    assert message.replace("\n", "").isprintable()


def test_mutated_files(files):
    for seed in range(int(os.environ.get("FUZZ_FILES", 300))):
        rng = random.Random(seed)
        topic = rng.choice([*SEEDS, "telemetry", "telemetry"])
        case = topic, mutated(rng.choice(SEEDS[topic]), rng), rng.choice(OPTIONS)
        try:
            check(files, *case)
        except BaseException as error:
            error.add_note(f"add to FOUND: {case!r}")
            raise


@pytest.mark.parametrize(("topic", "content", "options"), FOUND)
def test_files_that_once_failed(files, topic, content, options):
    check(files, topic, content, options)
