"""`dutypoint estimate` and `dutypoint audit`: from files to results, with no database."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Literal

import msgspec
import typer

from dutypoint.cli import inputs, outputs
from dutypoint.cli.findings_table import print_findings
from dutypoint.cli.reading import Reader, print_reports, reads_files
from dutypoint.cli.terminal import progress_bars
from dutypoint.text import inert, plain

if TYPE_CHECKING:
    import pandas as pd

    from dutypoint.workflows.estimating import Estimated

app = typer.Typer()
NAMED_DRIVES = 5  # in front of a note that is about many


@app.command()
@reads_files
def estimate(
    reader: Reader,
    nameplates: inputs.NameplateFile,
    telemetry: inputs.TelemetryFiles,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT.csv", help="Where to write them.")],
    method: inputs.MethodFlag = None,
    reference: inputs.ReferenceFlag = None,
    curves: inputs.CurveFile = None,
    calibration: inputs.CalibrationFile = None,
    policy: inputs.PolicyFile = None,
) -> None:
    """Estimate flow, head and efficiency for every sample."""
    from dutypoint.workflows import estimating
    from dutypoint.workflows.fleet_files import FleetFiles

    files = FleetFiles(nameplates, telemetry, curves, calibration, policy)
    with inputs.fleet_of(reader, files, method=method, reference=reference) as fleet:
        print_reports(reader)
        done = estimating.estimate(fleet.machines, fleet.logs.whole())
        with outputs.replacing(output) as file:
            _write_csv(done.estimates, file)
        _explain(done)
        print(f"Wrote {len(done.estimates):,} estimates to {output}")


@app.command()
@reads_files
def audit(
    reader: Reader,
    nameplates: inputs.NameplateFile,
    telemetry: inputs.TelemetryFiles,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="REPORT.html", help="Write the report here.")
    ] = None,
    json: Annotated[Path | None, typer.Option(metavar="OUT.json", help="Write the findings here.")] = None,
    method: inputs.MethodFlag = None,
    reference: inputs.ReferenceFlag = None,
    curves: inputs.CurveFile = None,
    calibration: inputs.CalibrationFile = None,
    policy: inputs.PolicyFile = None,
    title: Annotated[str, typer.Option(help="Of the report.")] = "Energy audit",
    system: Annotated[Literal["si", "us"], typer.Option("--units", help="Of the report.")] = "si",
) -> None:
    """Find what wastes energy, and write the report. With neither -o nor --json it writes report.html."""
    from dutypoint.workflows import auditing
    from dutypoint.workflows.fleet_files import FleetFiles

    if not (output or json):
        output = Path("report.html")
    files = FleetFiles(nameplates, telemetry, curves, calibration, policy)
    outputs.check([output, json], files.paths())
    with inputs.fleet_of(reader, files, method=method, reference=reference) as fleet:
        notes = [line for account in reader.reports for line in (account.summary("kept"), *account.notices)]
        print_reports(reader)
        audits = []
        with progress_bars("Assessing", *["Drawing"] * bool(output)) as bars:
            for found in auditing.audit(fleet.machines, fleet.logs):
                audits.append(found.without_series())
                bars[0](len(audits), len(fleet.machines))
            if output:
                from dutypoint.dashboards.report import render_report
                from dutypoint.workflows.drive_studies import Studies
                from dutypoint.workflows.studying import from_files

                learned = {found.machine.drive_id: found.machine for found in audits}
                studies = Studies(from_files(fleet._replace(machines=learned)))
                page = render_report(
                    audits,
                    lambda name: auditing.plot_data(learned[name], fleet.logs.of(name)),
                    studies,
                    title=title,
                    units=system,
                    notes=notes,
                    progress=bars[1],
                )
                with outputs.replacing(output) as file:
                    file.write(page.encode())
        _print_remarks({found.machine.drive_id: found.remarks for found in audits})
        findings = auditing.ranked_findings(audits)
        if json:
            document = {"findings": findings, "drives": auditing.drive_results(audits)}
            with outputs.replacing(json) as file:
                file.write(msgspec.json.format(msgspec.json.encode(document)) + b"\n")
        if findings:
            print_findings(findings)
        vague = sum(found.assessment.verdict == "unknown" for found in audits)
        print(f"Machines: {len(audits):,}. Findings: {len(findings):,}. Too little data to tell: {vague:,}.")
        if questions := sum(len(found.assessment.questions) for found in audits):
            print(
                f"Questions for the site: {questions:,}. Answer them in the nameplate file and audit again."
            )
        print("Wrote", " and ".join(str(path) for path in (output, json) if path))


def _write_csv(estimates: "pd.DataFrame", file: IO[bytes]) -> None:
    import numpy as np
    import pyarrow.csv

    times = estimates["time"].to_numpy("datetime64[us]")
    whole_seconds = (times == times.astype("datetime64[s]")).all()
    table = estimates.astype(dict.fromkeys(estimates.select_dtypes(float), "float32")).assign(
        time=np.datetime_as_string(times, unit="s" if whole_seconds else "us", timezone="UTC"),
        drive_id=estimates["drive_id"].astype("category").map(inert),
    )
    file.write(",".join(table).encode() + b"\n")
    options = pyarrow.csv.WriteOptions(include_header=False)
    pyarrow.csv.write_csv(pyarrow.Table.from_pandas(table, preserve_index=False), file, options)


def _explain(done: "Estimated") -> None:
    """Say on stderr how the samples were flagged, and how the logs were read."""
    counts = done.estimates["quality"].value_counts()
    print("quality:", ", ".join(f"{n:,} {name}" for name, n in counts[counts > 0].items()), file=sys.stderr)
    _print_remarks(done.remarks)


def _print_remarks(remarks: Mapping[str, Sequence[str]]) -> None:
    """Each note on the logs once, on stderr, after the drives that it is about."""
    drives: dict[str, list[str]] = {}
    for drive_id, notes in remarks.items():
        for note in notes:
            drives.setdefault(note, []).append(drive_id)
    for note, names in drives.items():
        more = f" and {len(names) - NAMED_DRIVES:,} more" * (len(names) > NAMED_DRIVES)
        print(plain(f"{', '.join(names[:NAMED_DRIVES])}{more}: {note}"), file=sys.stderr)
