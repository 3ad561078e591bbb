"""The Jinja2 templates of the pages and the report. Everything put into them is escaped."""

from typing import Any
from urllib.parse import urlencode

import jinja2

from dutypoint.assessment.summary import LEAST_RUNNING_HOURS
from dutypoint.assessment.wording import shown_wording
from dutypoint.dashboards import facts
from dutypoint.dashboards.plots.canvas import ZONE_NAMES
from dutypoint.model.causes import CAUSES
from dutypoint.model.findings import KINDS
from dutypoint.model.fleet import VERDICTS, VISIT_FIRST
from dutypoint.model.follow_up import INTEREST_PCT, STATUSES, usual_life_years
from dutypoint.model.policy import Policy
from dutypoint.units import Units, amount, figure


def link(path: str, **query: Any) -> str:
    """Drive ids go in the query, where any text is safe: in a path, a browser would resolve `/` and `..`."""
    given = {name: value for name, value in query.items() if value not in (None, "", False)}
    return f"{path}?{urlencode(given)}" if given else path


_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("dutypoint.dashboards"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters |= {
    "amount": amount,
    "figure": figure,
    "count": "{:,}".format,
    "day": facts.day,
    "minute": facts.minute,
    "percent": facts.percent,
    "span": facts.span,
    "words": facts.words,
}
_ENVIRONMENT.globals |= {
    "DEFAULTS": Policy(),
    "CAUSES": CAUSES,
    "KINDS": KINDS,
    "LEAST_RUNNING_HOURS": LEAST_RUNNING_HOURS,
    "INTEREST_PCT": INTEREST_PCT,
    "STATUSES": STATUSES,
    "usual_life_years": usual_life_years,
    "VERDICTS": VERDICTS,
    "VISIT_FIRST": VISIT_FIRST,
    "ZONE_NAMES": ZONE_NAMES,
    "Units": Units,
    "evidence_lines": facts.evidence_lines,
    "nameplate_lines": facts.nameplate_lines,
    "link": link,
    "wording": shown_wording,
}


def render(template: str, **context: Any) -> str:
    return _ENVIRONMENT.get_template(template).render(context)
