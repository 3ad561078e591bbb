"""The page where tariffs and thresholds are set, for the fleet, a site or a drive."""

from typing import Annotated

from fastapi import APIRouter, Form
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic import BaseModel, ConfigDict

from dutypoint.dashboards.templating import link
from dutypoint.dashboards.web.context import Context, drive_or_404, see_other
from dutypoint.model.policy import Policies, as_text, describe
from dutypoint.store.reading import pages
from dutypoint.store.records import policies

TARIFF = ("price_per_kwh", "currency", "co2_kg_per_kwh")

router = APIRouter(prefix="/policy")


class Values(BaseModel):
    """Its fields are the settings. An empty one follows the wider level."""

    model_config = ConfigDict(extra="allow")


def _level(site: str, drive: str) -> tuple[policies.Scope, str]:
    return ("drive", drive) if drive else ("site", site) if site else ("fleet", "")


@router.get("")
def show(context: Context, site: str = "", drive: str = "", saved: bool = False) -> HTMLResponse:
    scope, name = _level(site, drive)
    with context.db.connection() as conn:
        site = drive_or_404(conn, drive).site if drive else site
        overrides, sites = policies.overrides(conn), pages.sites(conn)
    in_force = overrides.in_force(site or None, drive or None)
    wider = (overrides if scope != "fleet" else Policies()).in_force(site if drive else None, None)
    settings = [
        {
            "name": setting,
            "meaning": meaning,
            "own": as_text(in_force[setting][1]) if in_force[setting][0] == scope else "",
            "wider": as_text(wider[setting][1]),
            "is_tariff": setting in TARIFF,
        }
        for setting, _, meaning in describe()
    ]
    return context.page(
        "policy.html",
        scope=scope,
        name=name,
        site=site,
        sites=sites,
        settings=settings,
        overrides=overrides,
        saved=saved,
    )


@router.post("")
def save(
    context: Context, form: Annotated[Values, Form()], site: str = "", drive: str = ""
) -> RedirectResponse:
    scope, name = _level(site, drive)
    texts = {setting: str(text).strip() for setting, text in (form.model_extra or {}).items()}
    with context.db.transaction() as conn:
        in_force = policies.overrides(conn).in_force(site or None, drive or None)
        emptied = [key for key, (level, _) in in_force.items() if level == scope and texts.get(key) == ""]
        policies.change(conn, scope, name, {key: text for key, text in texts.items() if text}, emptied)
    context.backend.changed()
    return see_other(link("/policy", site=site, drive=drive, saved="true"))
