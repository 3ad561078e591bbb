from dutypoint.dashboards.facts import evidence_lines, nameplate_lines, percent
from dutypoint.model.nameplate import Nameplate
from dutypoint.units import Units


def plain(lines):
    return {label: text.replace("\xa0", " ") for label, text in lines}


def test_evidence_shows_ranges_beside_figures_and_leaves_series_out():
    evidence = {
        "leak_m3h": 17.0,
        "leak_low_m3h": 8.5,
        "leak_high_m3h": 34.0,
        "growth_m3h_per_month": 1.7,
        "limit_date": "2025-03-09",
        "quiet_hours": True,
        "trend": [["2025-01-01", 1.0]],
    }
    # 1 cfm is 1.699 m3/h.
    assert plain(evidence_lines(evidence, Units("us", "compressor"))) == {
        "Leak, free air": "10 cfm (5 to 20)",
        "Growth": "1 cfm a month",
        "Reaches limit": "9 Mar 2025",
        "Quiet hours seen": "yes",
    }


def test_assumed_nameplate_values_say_so():
    plate = Nameplate(drive_id="P", speed_rpm=1480, flow_m3h=90, head_m=20, assumed=("speed_rpm",))
    assert plain(nameplate_lines(plate, Units())) == {
        "Speed": "1,480 rpm (assumed)",
        "Flow": "90 m³/h",
        "Head": "20 m",
    }


def test_a_share_is_never_rounded_to_all_or_nothing():
    assert [percent(share)[:-2] for share in (0, 0.001, 0.5, 0.999, 1)] == ["0", "<1", "50", ">99", "100"]
