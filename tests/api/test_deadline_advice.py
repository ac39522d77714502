import pandas as pd
import pytest

import dispatch

LOAD = pd.Series([100.0, 150.0], pd.date_range("2026-01-05", periods=2, freq="h"), name="demand")
STORE = pd.DataFrame({"name": ["S"], "power_mw": [10], "energy_mwh": [20]})


@pytest.mark.parametrize(
    ("options", "has_plan"),
    [
        ({}, False),
        ({"look_ahead": 1}, False),  # nothing links the intervals
        ({"storage": STORE, "look_ahead": 1}, True),
        ({"storage": STORE}, True),
        ({"storage": STORE, "look_ahead": 0}, False),
    ],
)
def test_a_shorter_look_ahead_is_advised_only_where_there_is_one(options, has_plan):
    result = dispatch.schedule("three-unit", LOAD, max_rounds=1, reference=False, **options)
    assert any("plan fewer intervals" in note for note in result.notes) == has_plan
