"""Thresholds and tariffs as set for the fleet, a site or a drive."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

from dutypoint.errors import InputError
from dutypoint.model.policy import Policies, check_values
from dutypoint.store.records import machines
from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection, as_json

SQL = queries.load(__file__)
Scope = Literal["fleet", "site", "drive"]
# A change to any other value needs only a new assessment, not a pass over all the raw samples.
USED_IN_ESTIMATES = frozenset({"preferred_low_pct", "preferred_high_pct", "use_metered_flow"})


def overrides(conn: Connection) -> Policies:
    levels: dict[str, dict[str, Any]] = {"fleet": {}, "site": {}, "drive": {}}
    for scope, name, values in conn.execute(SQL["all"]):
        levels[scope][name] = values
    return Policies(fleet=levels["fleet"].get("", {}), sites=levels["site"], drives=levels["drive"])


def change(
    conn: Connection, scope: Scope, name: str, values: Mapping[str, Any], unset: Collection[str] = ()
) -> int:
    """Set and unset values at one level; the fleet's name is empty. Returns how many drives it bears on."""
    level = {"scope": scope, "name": name}
    conn.execute(SQL["lock"])
    old = queries.scalar(conn, SQL["get"], level) or {}
    keys = [key for (key,) in conn.execute(SQL["drives"], level)]
    if scope != "fleet" and not keys and not old:
        raise InputError(f"no onboarded drive has the {'site' if scope == 'site' else 'id'} {name!r}")
    for field in unset:
        if field not in old:
            raise InputError(f"{field} is not set for {f'{scope} {name!r}' if name else 'the fleet'}")
    new = {field: value for field, value in old.items() if field not in unset} | check_values(values)
    changed = {
        field for field in old | new if (field in old, old.get(field)) != (field in new, new.get(field))
    }
    if not changed:
        return 0
    conn.execute(SQL["set" if new else "remove"], {**level, "overrides": as_json(new)})
    machines.revise(conn, keys, estimates=bool(changed & USED_IN_ESTIMATES))
    return len(keys)
