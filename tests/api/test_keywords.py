"""Python's users read keywords where the command's read flags."""

import pickle

import pandas as pd
import pytest

import dispatch
from dispatch.api.keywords import KEYWORDS, in_python
from dispatch.cli.options import _OPTIONS


def test_every_flag_has_its_keyword():
    flags = {each[0]: key for panel in _OPTIONS.values() for key, each in panel.items()}
    writes = {each[0] for each in _OPTIONS["Output"].values()} - {"--trace"}
    flags["--no-reference"] = "reference"
    assert {flag: key for flag, key in flags.items() if flag not in writes} == KEYWORDS


@pytest.mark.parametrize(
    "written, reworded",
    [
        ("--epsilon is 0. Raise --epsilon.", "epsilon_mw is 0. Raise epsilon_mw=."),
        ("Give --demand MW, or --interval 2.5.", "Give demand_mw=MW, or interval_minutes=2.5."),
        ("Add --ramp-unit mw/h or --line-limits.", 'Add ramp_unit="mw/h" or line_limits=True.'),
        ("as in --graph erdos-renyi:0.5.", 'as in graph="erdos-renyi:0.5".'),
        ("--tolerance fast: no", 'tolerance="fast": no'),
        ("Ignored --step: no use", "Ignored step=: no use"),
        ("--sheet chooses; --output has all", "sheet= chooses; --output has all"),
        ("--set beta has no effect", 'set["beta"] has no effect'),
        ("--set divides by --reserve 5%", 'set= divides by reserve="5%"'),
        ("say --column ignore=a,b.", 'say columns={"ignore": "a,b"}.'),
        (
            '--column a=1 --set "b=[x y]*2" --column c=none --losses f.csv; or',
            'columns={"a": "1", "c": "none"}, set={"b": "[x y]*2"}, losses="f.csv"; or',
        ),
        ("--set 'b=[$/h]' or --set g=FORMULA", 'set={"b": "[$/h]"} or set={"g": FORMULA}'),
        (
            "--column time=none --interval MINUTES.",
            'columns={"time": "none"}, interval_minutes=MINUTES.',
        ),
        ("a--step.csv, --step.csv and '--step'", "a--step.csv, --step.csv and '--step'"),
    ],
)
def test_rewording(written, reworded):
    assert in_python(written) == reworded


def test_the_likeliest_options_can_be_pasted():
    case = pd.DataFrame({"pmax": [100], "fuel price": [24], "efficiency": [0.3], "load": [10]})
    with pytest.raises(dispatch.InputError) as caught:
        dispatch.solve(case)
    assert str(caught.value).endswith('check it: set={"beta": "[fuel price]/efficiency"}')
    assert "--" not in str(caught.value)
    told = dispatch.solve(case, set={"beta": "[fuel price]/efficiency"}, reference=False)
    assert told.price == pytest.approx(80)


def test_the_users_own_text_is_kept(tmp_path):
    path = tmp_path / "my --seed 1 case.csv"
    path.write_text("name,beta,pmax\nA --step 2,x,100\n")
    with pytest.raises(dispatch.InputError) as caught:
        dispatch.solve(path)
    assert all(text in str(caught.value) for text in (str(path), "A --step 2", "demand_mw=MW"))


def test_notes_name_keywords_and_the_json_is_the_commands():
    result = pickle.loads(pickle.dumps(dispatch.solve("three-unit", step=1, reference=False)))
    assert any(note.startswith("Ignored step=") for note in result.notes)
    assert any(note.startswith("Ignored --step") for note in result.to_dict()["notes"])
    assert pickle.loads(pickle.dumps(dispatch.solve)) is dispatch.solve


def test_each_solution_of_a_comparison_is_reworded():
    result = dispatch.compare("three-unit", max_rounds=3, reference=False)
    notes = [note for each in (result, *result.solutions) for note in each.notes]
    assert any("max_rounds=" in note for note in notes) and "--" not in " ".join(notes)
