"""The findings page, and acknowledging, snoozing and reopening."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal

from fastapi import APIRouter, Form
from fastapi.responses import HTMLResponse, RedirectResponse

from dutypoint.dashboards.templating import link
from dutypoint.dashboards.web.context import NOTE_LENGTH, Context, RequestContext, finding_or_404, see_other
from dutypoint.dashboards.web.fleet import PAGE_SIZE, PageNumber
from dutypoint.store.reading import pages
from dutypoint.store.results import findings

Action = Literal["acknowledge", "snooze", "reopen"]
SNOOZE_DAYS = 30
LONGEST_SNOOZE_DAYS = 3660

router = APIRouter()


@router.get("/findings")
def listing(
    context: Context, q: str = "", site: str = "", kind: str = "", state: str = "", page: PageNumber = 1
) -> HTMLResponse:
    offset = (page - 1) * PAGE_SIZE
    with context.db.connection() as conn:
        sites = pages.sites(conn)
        listed = pages.findings(
            conn, search=q.strip(), site=site, kind=kind, state=state, limit=PAGE_SIZE, offset=offset
        )
    chosen = {"q": q, "site": site, "kind": kind, "state": state}
    return context.page(
        "findings.html", listed=listed, sites=sites, chosen=chosen, page=page, page_size=PAGE_SIZE
    )


def act(context: RequestContext, id: int, action: Action, days: float, note: str) -> str:
    """Move a finding on, and return its drive's id."""
    with context.db.transaction() as conn:
        drive_id = finding_or_404(conn, id).drive_id
        if action == "snooze":
            findings.snooze(conn, id, datetime.now(UTC) + timedelta(days=days), context.actor, note)
        else:
            {"acknowledge": findings.acknowledge, "reopen": findings.reopen}[action](
                conn, id, context.actor, note
            )
    return drive_id


@router.post("/findings/{id}/{action}")
def change(
    context: Context,
    id: int,
    action: Action,
    days: Annotated[float, Form(gt=0, le=LONGEST_SNOOZE_DAYS)] = SNOOZE_DAYS,
    note: Annotated[str, Form(max_length=NOTE_LENGTH)] = "",
    query: Annotated[str, Form()] = "",
) -> RedirectResponse:
    """Go back to the findings page if its `query` is given, or else to the drive."""
    drive_id = act(context, id, action, days, note.strip())
    back = f"/findings?{query}" if query else link("/drive", id=drive_id)
    return see_other(f"{back}#finding-{id}")
