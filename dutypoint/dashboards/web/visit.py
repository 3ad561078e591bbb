"""The visit sheets, and what is brought back from a visit: answers and corrected nameplates."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic import BaseModel, ConfigDict

from dutypoint.assessment.ranking import visit_sheets
from dutypoint.dashboards import stored
from dutypoint.dashboards.report import MOST_ROWS
from dutypoint.dashboards.web.context import Context, RequestContext, drive_or_404
from dutypoint.dashboards.web.drive import back_to
from dutypoint.dashboards.web.forms import LocalTime, instant
from dutypoint.dashboards.web.nameplate_form import NameplateForm
from dutypoint.errors import InputError
from dutypoint.store.reading import pages
from dutypoint.store.records import machines
from dutypoint.store.results import findings, follow_up
from dutypoint.units import System
from dutypoint.workflows import onboarding

router = APIRouter()


class Columns(BaseModel):
    """Its further fields are nameplate columns, in `units`. With `changed_at` they describe a changed machine."""

    model_config = ConfigDict(extra="allow")
    units: System = "si"
    changed_at: LocalTime | Literal[""] = ""
    zone: str = "UTC"

    def given(self, context: RequestContext, drive_id: str, *, confirming: bool) -> dict[str, Any]:
        with context.db.connection() as conn:
            drive_or_404(conn, drive_id)
            form = NameplateForm(machines.load_one(conn, drive_id).nameplate, self.units)
        texts = {name: text for name, text in (self.model_extra or {}).items() if isinstance(text, str)}
        return form.given(texts, confirming=confirming)


@router.get("/visit")
def sheets(context: Context, site: str = "") -> HTMLResponse:
    with context.db.connection() as conn:
        found, sites, state = (
            visit_sheets(pages.questions(conn, site)),
            pages.sites(conn),
            pages.pipeline(conn),
        )
    return context.page(
        "visit.html",
        sheets=found,
        sites=sites,
        site=site,
        most_rows=MOST_ROWS,
        cautions=stored.cautions(state),
    )


@router.post("/drive/answer")
def answer(context: Context, id: str, form: Annotated[Columns, Form()]) -> RedirectResponse:
    if not onboarding.edit(context.db, id, form.given(context, id, confirming=True), actor=context.actor):
        raise InputError(
            "That changes nothing on the nameplate. Fill in the answer, or say that you have compared it"
        )
    return back_to(context, id, "findings")


@router.post("/drive/rule-out")
def rule_out(context: Context, id: str, cause: Annotated[str, Form()]) -> RedirectResponse:
    with context.db.transaction() as conn:
        drive_or_404(conn, id)
        for alert in findings.current(conn, id):
            if alert.waits_for(cause):
                follow_up.rule_out(conn, alert.id, cause, context.actor)
    return back_to(context, id, "findings")


@router.post("/drive/nameplate")
def edit_nameplate(context: Context, id: str, form: Annotated[Columns, Form()]) -> RedirectResponse:
    changed_at = instant(form.changed_at, form.zone) if form.changed_at else None
    onboarding.edit(context.db, id, form.given(context, id, confirming=False), changed_at, context.actor)
    return back_to(context, id, "findings")
