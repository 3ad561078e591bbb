import pytest

PLATES = "Tag,RPM,Q (m3/h),H (m),Power (kW),[bold]x\nP1,1450,100,50,20,\nP2,1450,100,50,10,\n"


@pytest.fixture
def run(cli, database_url):
    return lambda *args, ok=True: cli(*args, env={"DUTYPOINT_DATABASE_URL": database_url}, ok=ok)


@pytest.mark.slow
def test_good_rows_are_onboarded_once_and_bad_ones_fail_the_command(run, files):
    plates = files.write(PLATES, "plates.csv")
    curves = files.write("drive_id,flow_m3h,head_m\nP1,0,60\nP1,100,50\nP1,150,35\n", "curves.csv")

    preview = run("onboard", plates, "--dry-run", ok=False).stdout
    assert ["Q", "(m3/h)", "flow_m3h", "m3/h"] in [line.split() for line in preview.splitlines()]
    assert "[bold]x" in preview

    first = run("onboard", plates, "--curves", curves, "--rejected", "bad.csv", ok=False)
    assert "1 added" in first.stdout
    assert (
        "plates.csv, row 3: P2: power_kw 10 for 13.6 kW of useful power implies an impossible" in first.stderr
    )
    assert "P2,1450,100,50,10" in (files.folder / "bad.csv").read_text("utf-8-sig")

    files.write(PLATES.replace(",10,", ",21,"), "plates.csv")
    assert "1 added, 0 changed, 1 unchanged" in run("onboard", plates, "--curves", curves).stdout


@pytest.mark.slow
def test_the_template_onboards_and_its_zone_applies_to_logs(run, files):
    run("onboard", files.write(run("onboard", "--template").stdout))
    mapping = files.write("columns: {n: speed_rpm}\ndrive: example-pump\n", "mapping.yaml")
    log = files.write("time,n\n2024-07-20 10:00,1450\n2024-07-20 10:01,Bad\n2024-07-20 10:02,1400\n")

    assert "2024-07-20 08:00:00+00:00" in run("import", log, "--mapping", mapping, "--dry-run").stdout
    first = run("import", log, "--mapping", mapping)
    assert "3 rows read = 2 stored + 0 duplicate + 1 set aside" in first.stdout
    assert "1 'Bad'" in first.stderr

    files.write(log.read_text().replace("1400", "1300"))
    again = run("import", log, "--mapping", mapping)
    assert "3 rows read = 0 stored + 1 duplicate + 2 set aside" in again.stdout
    assert "collision" in again.stderr
