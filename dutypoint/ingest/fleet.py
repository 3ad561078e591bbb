"""Machines from their nameplate, curve and policy files, for work without a database."""

from pathlib import Path

from msgspec.structs import replace

from dutypoint.errors import InputError
from dutypoint.ingest.files import FileReader
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import Nameplate
from dutypoint.model.periods import with_rows
from dutypoint.model.policy import parse_policies


def read_machines(
    reader: FileReader,
    nameplates: Path,
    curves: Path | None = None,
    policy: Path | None = None,
    **overrides: str | None,
) -> dict[str, Machine]:
    """Machines by drive id. `overrides` that are not None replace those fields of every nameplate."""
    plates = reader.read_nameplate_rows(nameplates)
    makers = reader.read_curves_of_rows(curves, plates) if curves else {}
    try:
        policies = parse_policies(policy.read_text(encoding="utf-8-sig") if policy else "", str(policy))
    except (OSError, UnicodeError) as error:
        raise InputError(f"{policy}: {getattr(error, 'strerror', 'not UTF-8 text')}") from None
    given = {name: value for name, value in overrides.items() if value}
    rows: dict[str, list[Nameplate]] = {}
    for plate in plates:
        rows.setdefault(plate.drive_id, []).append(plate)
    machines = {}
    for drive_id, own in rows.items():
        own_curves = {plate.valid_from: makers[plate] for plate in own if plate in makers}
        machine = with_rows(None, [replace(plate, **given) for plate in own], own_curves)
        machines[drive_id] = replace(machine, policy=policies.of(machine.nameplate))
    return machines
