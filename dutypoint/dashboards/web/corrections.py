"""The corrections page, and the forms that undo an import or rename, retire or remove a drive."""

from typing import Annotated

from fastapi import APIRouter, Form, Query
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic import AwareDatetime

from dutypoint.dashboards.templating import link
from dutypoint.dashboards.web.context import Context, RequestContext, see_other
from dutypoint.store.corrections import change_log, imports
from dutypoint.store.reading import pages
from dutypoint.store.records import machines
from dutypoint.workflows import correcting

SHOWN = 100  # of the latest imports and changes

router = APIRouter()


def _done(context: RequestContext, address: str = "/corrections") -> RedirectResponse:
    context.backend.changed()
    return see_other(address)


@router.get("/corrections")
def show(context: Context) -> HTMLResponse:
    with context.db.connection() as conn:
        found, changes = imports.listed(conn, undone=True), change_log.latest(conn, limit=SHOWN)
        sites, retired = pages.sites(conn), sorted(machines.retired(conn))
    return context.page(
        "corrections.html", imports=found[::-1], shown=SHOWN, changes=changes, sites=sites, retired=retired
    )


@router.post("/imports/{id}/undo")
def undo_import(context: Context, id: int) -> RedirectResponse:
    correcting.undo_import(context.db, id, context.actor)
    return _done(context)


@router.post("/drive/rename")
def rename(
    context: Context, id: str, new_id: Annotated[str, Form()], merge: Annotated[bool, Form()] = False
) -> RedirectResponse:
    correcting.rename(context.db, id, new_id, merge=merge, actor=context.actor)
    return _done(context, link("/drive", id=new_id.strip()))


@router.post("/drive/retire")
def retire(context: Context, id: str, retired: Annotated[bool, Form()]) -> RedirectResponse:
    correcting.set_retired(context.db, id, retired, context.actor)
    return _done(context, link("/drive", id=id))


@router.post("/drive/revert")
def revert(context: Context, id: str, valid_from: Annotated[AwareDatetime, Form()]) -> RedirectResponse:
    correcting.revert(context.db, id, valid_from, context.actor)
    return _done(context, link("/drive", id=id))


@router.get("/corrections/remove")
def confirm_removal(
    context: Context, id: Annotated[list[str] | None, Query()] = None, site: str | None = None
) -> HTMLResponse:
    return context.page("remove.html", removal=correcting.remove(context.db, id or (), site, confirmed=False))


@router.post("/corrections/remove")
def remove(
    context: Context, id: Annotated[list[str] | None, Query()] = None, site: str | None = None
) -> RedirectResponse:
    correcting.remove(context.db, id or (), site, confirmed=True, actor=context.actor)
    return _done(context)
