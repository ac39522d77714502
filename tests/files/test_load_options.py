"""`--set` and `--column` on synthetic loads. Each option that a refusal proposes is followed."""

import re
import shlex

import pytest
from pytest import approx

from dispatch.errors import InputError
from dispatch.files.series.load import read_load
from dispatch.files.series.unit_series import read_availability

OPTION = r"""--(?:column|set|interval|date-order) (?:"[^"]*"|'[^']*'|[\w=+.]*\w)"""
STAMPS = "20251102010000AD", "20251102010000AS"


def keywords(line):
    found = {"columns": {}, "formulas": {}}
    words = shlex.split(line.replace("MINUTES", "60").replace("xF", "x10"))
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag == "--interval":
            found["interval_minutes"] = float(value)
        elif flag == "--date-order":
            found["date_order"] = value
        else:
            found["formulas" if flag == "--set" else "columns"].update([value.split("=", 1)])
    return found


@pytest.fixture
def load(save):
    return lambda text, line="": read_load(save(text.replace("|", "\n")), **keywords(line))


# The file, and the demand that each of its refusal's proposals gives, in order.
PROPOSALS = [
    ("hour,1,2,3|1,50,60,70|2,5,6,7", [[180, 18]]),
    ("hour,North (kW),South (kW)|1,500,600", [[1.1]]),
    ("hour,North load,South load,Wind|1,5,6,2", [[11]]),
    ("hour,Ost [MW],Süd [MW]|1,5,6", [[11], [5], [6]]),
    ("hour,Forecast load,Actual load|1,5,6", [[5], [6]]),
    ("hour,North,Wind|1,350,190", [[350]]),
    (f"period,{','.join(map(str, range(1, 25)))}|1{',2' * 24}", [[48]]),
    ("hour,load (%)|1,30", [[300]]),
    ("hour,Load ('000 MW)|1,5", [[0.005], [5000], [5]]),
    ("hour,kind,load|1,a,5|1,b,6|2,a,7|2,b,8", [[11, 15]]),
    ("hour,zone,load|1,N,1|1,S,4|1,X,5", [[10]]),
    ("name,load|A,5|B,6", [[5, 6]]),
    (f"time,load|{STAMPS[0]},5|{STAMPS[1]},6", [[5, 6]]),
    ("hour,load|1,5|two,6", [[5, 6]]),
    ("time,load|01/02/2026 00:00,5|01/02/2026 01:00,6", [[5, 6], [5, 6]]),
    ("time,load|0,5|15,6", [[5, 6]]),
    ("date,period,load|2026-01-15,1,5|2026-01-15,2,6", [[5, 6]]),
    ("hour,load|1,5|2,6|4,7", [[5, 6, 7]]),
    ("time,load|00:00,1|00:05,2|00:10,3|00:20,4|00:25,5", [[1, 2, 3, 4, 5]]),
]


@pytest.mark.parametrize("text, demands", PROPOSALS)
def test_each_proposal_gives_a_whole_reading(load, text, demands):
    with pytest.raises(InputError) as caught:
        load(text)
    lines = re.findall(f"{OPTION}(?: {OPTION})*", str(caught.value))
    found = [load(text, line).demand_mw for line in lines if not line.endswith("=N")]
    assert found == [approx(demand) for demand in demands]


@pytest.mark.parametrize(
    "text, line, demand_mw",
    [
        ("Year,Month,Day,Period,1,2|2025,4,8,1,5,6", "--interval 60 --set demand=[1]+[2]", [11]),
        ("hour,load,solar|1,50,20|2,,", "--set demand=load-solar", [30]),
        ("hour,a (kW),b (kW)|1,500,600", "--set demand=(a+b)/1000", [1.1]),
        ("Load in kW|hour,a,b|1,500,600", "--set demand=a+b", [1.1]),
        ("Load in kW|hour,a,b|1,500,600", "--set demand=(a+b)/1000", [1.1]),
        ("time,a (MWh),b (MWh)|00:00,1,2|00:30,2,2", "--set demand=a+b", [6, 8]),
        ("hour,zone,x|1,N,5|1,S,6", "--set demand=2*x", [22]),
        ("hour,load|1,40%", "--set demand=200*load", [80]),
        (f"{STAMPS[0]},5,0|{STAMPS[1]},6,0", "--column time=none --column demand=2", [5, 6]),
        ("time,load|00:10,5|00:10,6|00:00,7", "--column time=none", [5, 6, 7]),
        ("date,hour,load|?,2,5|?,1,6", "--column date=none", [6, 5]),
    ],
)
def test_told_how_to_read(load, text, line, demand_mw):
    assert load(text, line).demand_mw == approx(demand_mw)


@pytest.mark.parametrize(
    "text, line, words",
    [
        ("hour,a (kW),b (MW)|1,500,6", "--set demand=a+b", "differ in unit"),
        ("hour,a (x1000),b|1,5,6", "--set demand=a+b", "multiplier"),
        ("hour,a,b|1,5,|2,5,6", "--set demand=a+b", "row 2: b is blank"),
        ("hour,a|1,5", "--set pmax=a", "only time"),
        ("hour,a|1,5", "--column demand=none", "needs a demand"),
    ],
)
def test_told_wrongly(load, text, line, words):
    with pytest.raises(InputError, match=words):
        load(text, line)


def test_availability_follows_a_load_that_is_taken_in_order(load, save):
    profile = load(f"time,load|{STAMPS[0]},5|{STAMPS[1]},6", "--column time=none")
    path = save(f"time,Wind\n{STAMPS[0]},3\n{STAMPS[1]},4", "wind.csv")
    assert read_availability(path, profile, ["Wind"]).cap_mw.tolist() == [[3], [4]]


def test_a_date_order_for_one_file_does_not_spoil_the_other(load):
    profile = load("time,load|13/01/2026 00:00,5", "--date-order mdy")
    assert profile.times == ("2026-01-13T00:00",) and "--date-order" in profile.notes[0]
