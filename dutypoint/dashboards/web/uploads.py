"""The upload page: choose files, see how they are read, settle what is unclear, then store them."""

from typing import Annotated

from fastapi import APIRouter, Form, UploadFile
from fastapi.responses import HTMLResponse
from pydantic import BaseModel

from dutypoint.dashboards.web import preview
from dutypoint.dashboards.web.context import Context, RequestContext
from dutypoint.dashboards.web.upload_store import UploadStore
from dutypoint.errors import InputError
from dutypoint.ingest.files import COLUMNS, FileReader, ReadOptions

router = APIRouter()


class UploadForm(BaseModel):
    """The preview's form. `heading`, `column` and `unit` have an entry for each row of its column table."""

    token: str
    topic: preview.Topic
    store: bool = False
    replace: bool = False
    heading: list[str] = []
    column: list[str] = []
    unit: list[str] = []
    defaults: str = ""
    mapping: str = ""
    drive: str = ""
    timezone: str = ""
    date_order: str = ""
    decimal: str = ""
    encoding: str = ""
    sheet: str = ""
    align: str = ""
    start: str = ""
    logged_as: str = ""

    def by_heading(self, values: list[str]) -> dict[str, str]:
        return {
            heading: value.strip()
            for heading, value in zip(self.heading, values, strict=False)
            if value.strip()
        }

    def options(self) -> ReadOptions:
        pairs = [pair.partition("=") for pair in self.defaults.replace(";", " ").split()]
        if not all(name and value for name, _, value in pairs):
            raise InputError(
                "write values for empty cells as NAME=VALUE, with a space between one and the next"
            )
        flags = self.model_dump(include=set(ReadOptions.__struct_fields__) - {"defaults"})
        return ReadOptions.parse(
            self.mapping,
            "the options",
            columns=self.by_heading(self.column),
            units=self.by_heading(self.unit),
            defaults={name: value for name, _, value in pairs},
            **{name: text.strip() for name, text in flags.items()},
        )


@router.get("/upload")
def choose(context: Context) -> HTMLResponse:
    return context.page("upload.html")


@router.post("/upload")
def receive(
    context: Context, topic: Annotated[preview.Topic, Form()], files: list[UploadFile]
) -> HTMLResponse:
    return _read(context, UploadForm(token=context.request.app.state.upload_store.add(files), topic=topic))


@router.post("/upload/read")
def read_again(context: Context, choices: Annotated[UploadForm, Form()]) -> HTMLResponse:
    if choices.store and context.backend.simulated:
        raise InputError("the demo keeps no files of yours; start `dutypoint serve` and upload them there")
    return _read(context, choices)


def _read(context: RequestContext, choices: UploadForm) -> HTMLResponse:
    """A refused file is an ordinary result here: the page shows its cause beside the options that settle it."""
    upload_store: UploadStore = context.request.app.state.upload_store
    files, reader, outcome, refusal = upload_store.files(choices.token), FileReader(), None, ""
    try:
        reader = FileReader(choices.options())
        outcome = preview.read(
            context.db,
            reader,
            choices.topic,
            files,
            store=choices.store,
            replace=choices.replace,
            actor=context.actor,
        )
    except InputError as error:
        refusal = str(error)
    if stored := bool(outcome and choices.store):
        upload_store.remove(choices.token)
        context.backend.changed()
    return context.page(
        "preview.html",
        choices=choices,
        names=[file.name for file in files],
        reports=reader.reports,
        outcome=outcome,
        refusal=refusal,
        stored=stored,
        known_columns=COLUMNS[choices.topic],
    )
