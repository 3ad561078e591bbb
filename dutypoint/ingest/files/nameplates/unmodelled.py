"""Machines that dutypoint has no model for, told by what a register calls them.

The models are of rotodynamic pumps and fans, and of screw compressors. Any other machine would get a
confident and wrong flow from them.
"""

import re

from dutypoint.ingest.files.columns.units import squash
from dutypoint.model.nameplate import Kind

MODELLED = "only centrifugal, mixed-flow and axial pumps and fans, and screw compressors, are modelled"

_TYPE_HEADING = re.compile(
    r"(pump|fan|blower|compressor|machine|equipment|asset|airend|sub)?"
    r"(type|typ|kind|category|class|technology|design|principle|bauart)|typeof(pump|fan|compressor|machine)"
)
_DESCRIPTION_HEADING = re.compile(r"(pump|machine|equipment|asset)?(description|model|name|bezeichnung)")
_NOUNS: dict[Kind, str] = {"pump": "pump", "fan": "blower|fan|gebläse", "compressor": "[ck]ompressor"}

_LAST = "(?= ?(pump|compressor|$))"  # a "membrane feed pump" is a centrifugal one
_OF_ANY_KIND = (
    rf"roots|lobe|piston|recip(rocating)?|plunger|diaphragm|(membrane?|hose){_LAST}|aodd|peristaltic|claw"
    r"|progress(ive|ing) cavity|eccentric screw|helical rotor|(rotary|sliding) vane|liquid ring"
    r"|side channel|regenerative|(dreh|hub)?kolben|exzenterschnecken|zahnrad|schlauch|seitenkanal"
)
_DISPLACEMENT = r"(positive )?displacement|pd|verdränger|screw"
_OF_PUMPS = f"gear(?! ?(drive|box))|^vane|pcp|(pc|vacuum)(?= ?pump)|(dosing|metering){_LAST}"
_DESIGNS: dict[Kind, str] = {
    "pump": f"{_OF_ANY_KIND}|{_DISPLACEMENT}|{_OF_PUMPS}",
    "fan": f"{_OF_ANY_KIND}|{_DISPLACEMENT}",
    "compressor": rf"{_OF_ANY_KIND}|centrifugal|turbo|axial|scroll|vane",
}


def design_in(heading: str, cell: str, kind: Kind) -> bool:
    """Whether a cell names a design of this kind of machine that is not modelled.

    A column of types may give the design alone. In free text it must stand before the machine, as in
    "gear pump": a "pump to the piston press" is none.
    """
    words = " ".join(re.findall(r"[^\W_]+", cell[:200].casefold()))
    if re.search("screw" if kind == "compressor" else "centrifugal|mixed flow|impeller", words):
        return False
    if _TYPE_HEADING.fullmatch(squash(heading)):
        return bool(re.search(rf"\b({_DESIGNS[kind]})(\b|{_NOUNS[kind]})", words))
    described = _DESCRIPTION_HEADING.fullmatch(squash(heading))
    return bool(described and re.search(rf"\b({_DESIGNS[kind]})( air)? ?({_NOUNS[kind]})", words))


def may_name_design(heading: str) -> bool:
    return bool(_TYPE_HEADING.fullmatch(squash(heading)) or _DESCRIPTION_HEADING.fullmatch(squash(heading)))
