"""Availability as MW or as shares of each unit's maximum. All figures are synthetic."""

import re

import numpy as np
import pytest
from pytest import approx

from dispatch.domain.case import LoadProfile
from dispatch.errors import InputError
from dispatch.files.series.unit_series import read_availability, read_schedule

NAMES = ("Wind", "Gas", "Roof")
LOAD = LoadProfile("load.csv", ("1", "2"), np.full(2, 60.0), np.ones(2))


@pytest.fixture
def caps(save):
    def read(text, unit=None):
        path = save(text.replace("|", "\n"))
        found = read_availability(path, LOAD, NAMES, unit=unit, pmax_mw=np.array([200, 300, 0.8]))
        return found.cap_mw[:, 0].tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "hour,Wind (%)|1,50|2,25",
        "hour,wind_pu,Gas (MW)|1,.5,300|2,.25,300",
        "hour,Wind capacity factor|1,.5|2,.25",
        "hour,unit,availability (%)|1,Wind,50|2,Wind,25",
        "hour,unit,p_max_pu|1,Wind,.5|2,Wind,.25",
        "hour,unit,capacity_factor|1,Wind,.5|2,Wind,.25",
        "hour,name,value,unit|1,Wind,50,%|2,Wind,25,%",
        "Availability in %|hour,Wind,Gas|1,50,80|2,25,90",
        "hour,Wind|1,50%|2,25 %",
        "hour,Wind (%)|1,50%|2,25%",
    ],
)
@pytest.mark.parametrize("unit", [None, "mw", "share"])
def test_a_file_that_says_shares_is_read_so(caps, text, unit):
    assert caps(text, unit) == approx([100, 50])


@pytest.mark.parametrize(
    "text, readings",
    [
        ("hour,Wind|1,.5|2,.25", {"share": [100, 50], "mw": [0.5, 0.25]}),
        ("hour,Wind|1,1|2,0", {"share": [200, 0], "mw": [1, 0]}),
        ("hour,Wind|1,1.02|2,", {"share": [204, np.inf], "mw": [1.02, np.inf]}),
        ("hour,name,value|1,Wind,.5|2,Wind,.25", {"share": [100, 50], "mw": [0.5, 0.25]}),
        ("hour,Roof|1,1|2,.5", {"share": [0.8, 0.4], "mw": [1, 0.5]}),
        ("hour,Wind,Gas|1,.5,300|2,.25,200", {"mw": [0.5, 0.25]}),
    ],
)
def test_small_figures_get_a_question_and_each_answer_reads(caps, text, readings):
    with pytest.raises(InputError) as caught:
        caps(text)
    proposed = re.findall(r"--availability-unit (\w+)", str(caught.value))
    assert {unit: caps(text, unit) for unit in proposed} == readings


@pytest.mark.parametrize(
    "text, mw",
    [
        ("hour,Roof|1,.5|2,.25", [0.5, 0.25]),
        ("hour,Wind (kW)|1,500|2,250", [0.5, 0.25]),
        ("hour,Wind,Gas|1,0,300|2,.25,200", [0, 0.25]),
        ("hour,Wind|1,0|2,0", [0, 0]),
    ],
)
def test_plain_megawatts_get_no_question(caps, text, mw):
    assert caps(text) == mw


def test_percentages_are_not_taken_for_shares_of_one(caps):
    with pytest.raises(InputError, match=r"Wind reaches 50 .*\(%\)"):
        caps("hour,Wind|1,50|2,25", "share")


def test_a_schedule_is_never_in_shares(save):
    with pytest.raises(InputError, match="shares"):
        read_schedule(save("hour,Wind (%)\n1,50\n2,25"), LOAD, NAMES, np.zeros(3, bool))


def test_a_days_sun_in_shares_is_asked_about_beside_megawatts(save):
    sun = [0, 0, 0, 0, 0.1, 0.5, 0.7, 0.2, 0, 0]
    load = LoadProfile("load.csv", tuple(map(str, range(1, 11))), np.full(10, 60.0), np.ones(10))
    path = save("hour,Wind,Gas\n" + "".join(f"{at},{x},300\n" for at, x in enumerate(sun, 1)))
    with pytest.raises(InputError, match="Wind never pass"):
        read_availability(path, load, NAMES, pmax_mw=np.array([200, 300, 0.8]))


def test_figures_far_above_the_maximum_may_be_percentages(caps):
    with pytest.raises(InputError, match=r"'Roof \(%\)'"):
        caps("hour,Roof|1,80|2,35")
    assert caps("hour,Roof|1,80|2,35", "mw") == [80, 35]
    assert caps("hour,Roof|1,99|2,99") == [99, 99]
