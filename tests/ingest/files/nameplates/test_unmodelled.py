"""Machines that have no model are set aside by name."""

import pytest

HEADER = "Tag,{},RPM,Flow (m3/h),Pressure (bar),Eff\nGOOD,{},1450,100,0.5,70\nX,{},1450,100,0.5,70\n"


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Type", "Positive displacement pump"),
        ("Type", "Progressing cavity"),
        ("Kind", "Twin-screw pump"),
        ("Type", "Rotary lobe blower"),
        ("Type", "PD Blower"),
        ("Type", "Kolbenkompressor"),
        ("Type", "Turbo compressor"),
        ("Kind,Pump Type", "pump,Gear"),
        ("Kind,Technology", "compressor,Scroll"),
        ("Kind,Description", "pump,Polymer dosing pump no. 2"),
    ],
)
def test_a_design_without_a_model_is_set_aside(files, headings, cells):
    assert list(files.nameplates(HEADER.format(headings, "pump" + "," * headings.count(","), cells))) == [
        "GOOD"
    ]
    assert "is not modelled" in files.problems[3]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Type", "Screw centrifugal pump"),
        ("Type", "Vane axial fan"),
        ("Type", "Centrifugal blower"),
        ("Type", "Membrane feed pump"),
        ("Type", "Positive displacement rotary screw compressor"),
        ("Kind,Drive Type", "pump,Gear"),
        ("Kind,Description", "pump,Cooling water to the piston compressor"),
    ],
)
def test_a_modelled_one_is_kept(files, headings, cells):
    assert len(files.nameplates(HEADER.format(headings, "pump" + "," * headings.count(","), cells))) == 2
