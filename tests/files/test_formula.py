"""`--set`: arithmetic over a table's columns, for any reader."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatch.errors import InputError
from dispatch.files.formula import parse
from dispatch.files.table import read_table


@pytest.fixture
def made(tmp_path):
    def made(text, **formulas):
        (tmp_path / "table.csv").write_text(text)
        table = read_table(tmp_path / "table.csv", lambda row: 0, formulas=formulas)
        return table, table.chosen["x"]

    return made


@pytest.mark.parametrize(
    ("text", "formula", "values"),
    [
        ("fuel,hr,vom\n2,10,1\n3,8,0\n", "fuel*hr+vom", [21, 24]),
        ("a,b\n8,2\n", "a/b/2 - a - -b", [-4]),
        ("a,b\n8,2\n", "-(a+b)*1e-1", [-1]),
        ("a\n1\n2\n", "5", [5, 5]),
        ("hour,1,2,3\n1,2,3,40\n2,5,6,70\n", "[1]+[2]+[3]", [45, 81]),
        ("1,2\n10,20\n", "[1]+[2]", [30]),
        ("10,20\n30,40\n", "[1]+[2]", [30, 70]),
        ("Pmax [MW],Fuel price ($/GJ)\n4,2\n", "[Pmax [MW]] * [fuel price] + pmax", [12]),
        ("a;b\n1,5;2\n0,125;1\n", "a*b", [3, 0.125]),
        ("fuel,hr\n0,NA\n2,3\n", "fuel*hr", [0, 6]),
    ],
)
def test_a_formula_becomes_a_column(made, text, formula, values):
    table, column = made(text, x=formula)
    assert table.numbers(column).tolist() == values
    assert table.without([], []).numbers(column).tolist() == values


def test_a_formula_may_use_an_earlier_one(made):
    table, column = made("a\n2\n", y="a+1", x="y*a")
    assert (table.numbers(column).tolist(), table.operands[column]) == ([6], (0, 1))


def test_a_fault_names_the_cell_that_it_comes_from(made):
    table, column = made("n,a,b\n1,1,0\n2,,2\n3,0,two\n4,,\n", x="a/b")
    faults = table.faults(column, np.isnan(table.numbers(column)))
    causes = ["row 2: x has no value", "row 3: a is blank", "row 4: b is 'two'", "row 5: a is"]
    assert all(fault.startswith(cause) for fault, cause in zip(faults, causes, strict=True))
    assert table.blank(column).tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    "formula", ["", "a+", "(a", "a)", "a b", "2a", "a**2", "a^2", "abs(a)", "'a'", "b", "[3]", "[a"]
)
def test_anything_else_is_refused(made, formula):
    with pytest.raises(InputError, match="--set x"):
        made("a,1\n5,6\n7,8\n", x=formula)


def _joined(parts):
    (left, a), sign, (right, b) = parts
    return f"({left}){sign}({right})", {"+": a + b, "-": a - b, "*": a * b}[sign]


@given(
    st.recursive(
        st.integers(-9, 9).map(lambda number: (str(number), number)),
        lambda inner: st.tuples(inner, st.sampled_from("+-*"), inner).map(_joined),
        max_leaves=10,
    )
)
def test_nested_arithmetic_has_its_value(sample):
    assert parse("x", sample[0]).values({}, 1).tolist() == [sample[1]]
