"""`dutypoint grafana`: its database role, and its dashboards as files or through its API."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.errors import InputError
from dutypoint.text import plain

if TYPE_CHECKING:
    from pydantic import SecretStr

app = typer.Typer()
grafana = typer.Typer(
    no_args_is_help=True, help="Set up Grafana's dashboards, alert rules and database role."
)
app.add_typer(grafana, name="grafana")

DatabaseOption = Annotated[
    str | None,
    typer.Option(
        "--database",
        metavar="URL",
        help="Where Grafana finds the database, as postgresql://host:5432/name. Default: DUTYPOINT_DATABASE_URL.",
    ),
]


@grafana.command()
def role() -> None:
    """Create the database role that can only read the views, with DUTYPOINT_GRAFANA_DB_PASSWORD."""
    from dutypoint.dashboards.grafana.source import PASSWORD_VARIABLE, ROLE
    from dutypoint.settings import Settings
    from dutypoint.store.server import reader_role
    from dutypoint.store.server.database import open_database

    settings = Settings()
    if not settings.database_url:
        raise InputError("set DUTYPOINT_DATABASE_URL: Grafana cannot reach the embedded database")
    if not (password := _revealed(settings.grafana_db_password)):
        raise InputError(f"set {PASSWORD_VARIABLE} to the password that Grafana is to use")
    with open_database(settings) as db, db.transaction() as conn:
        is_new = reader_role.provide(conn, ROLE, password)
    print(f"{'created' if is_new else 'updated'} role {ROLE}, which can only read the views")


@grafana.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Grafana's provisioning folder.")],
    database: DatabaseOption = None,
    mounted_at: Annotated[
        str, typer.Option(metavar="PATH", help="The path of DIR as Grafana sees it.")
    ] = "/etc/grafana/provisioning",
) -> None:
    """Write provisioning files for the data source, dashboards and alert rules. They hold no password."""
    from dutypoint.dashboards.grafana import provisioning
    from dutypoint.dashboards.grafana.source import DEFAULT_URL, PASSWORD_VARIABLE, data_source
    from dutypoint.settings import Settings

    url = database or _revealed(Settings().database_url)
    source = data_source(url or DEFAULT_URL)
    for path in provisioning.export(folder, source, mounted_at):
        print(plain(str(path)))
    notice = (
        f"Grafana will read {source['url']}/{source['jsonData']['database']} with sslmode "
        f"{source['jsonData']['sslmode']}, and needs {PASSWORD_VARIABLE} in its environment."
    )
    typer.echo(plain(notice) + ("" if url else " Name another database with --database."), err=True)


@grafana.command()
def push(
    url: Annotated[
        str | None, typer.Option(help="Grafana's address. Default: DUTYPOINT_GRAFANA_URL.")
    ] = None,
    database: DatabaseOption = None,
) -> None:
    """Create or update the data source, dashboards and alert rules, with DUTYPOINT_GRAFANA_TOKEN."""
    from dutypoint.dashboards.grafana import pushing
    from dutypoint.dashboards.grafana.source import data_source
    from dutypoint.settings import Settings

    settings = Settings()
    if not (url := url or settings.grafana_url):
        raise InputError("name Grafana's address with --url or DUTYPOINT_GRAFANA_URL")
    database = database or _revealed(settings.database_url)
    source = data_source(database) if database else None
    api = pushing.connect(url, _revealed(settings.grafana_token))
    for outcome, what in pushing.push(api, source, _revealed(settings.grafana_db_password)):
        print(outcome, what)


def _revealed(secret: "SecretStr | None") -> str | None:
    return secret.get_secret_value() if secret else None
