import numpy as np
import pandas as pd
import pytest

from dispatch import InputError
from dispatch.api.split import write_parts
from dispatch.files.parts import read_share
from dispatch.settings import Settings


@pytest.fixture
def folder(tmp_path):
    write_parts("offers", tmp_path / "parts", 2, None, Settings())
    return tmp_path / "parts"


def test_a_folder_of_format_1_opens(tmp_path):
    files = {
        "part.json": '{"format": 1, "split": "s", "part": 0, "parts": 1, "agents": 2, '
        '"diameter": 1, "seal": "943a89df6574d73d"}',
        "units.csv": "agent,name,alpha,beta,gamma,pmin,pmax,load\n"
        "0,'=A,0,9,0,0,inf,5\n1,007,1,8,1,0,7,0\n",
        "blocks.csv": "agent,from_mw,price\n0,20,60\n",
        "links.csv": "from,to,weight\n1,0,0.5\n0,1,0.5\n",
    }
    (tmp_path / "part-0").mkdir()
    for name, text in files.items():
        (tmp_path / "part-0" / name).write_text(text)
    share = read_share(tmp_path, 0, 1)
    assert share.fleet.names == ("=A", "007") and share.load_mw.tolist() == [5, 0]
    assert share.fleet.cost(np.array([30.0, 0.0])).tolist() == [780, 1]


@pytest.mark.parametrize(
    "name, old, new, cause",
    [
        ("part.json", '"format": 1', '"format": 2', "format 2"),
        ("part.json", "{", "[", "damaged"),
        ("part.json", '"diameter": 2', '"diameter": 1', "as written"),
        ("links.csv", "0.25", "0.26", "as written"),
        ("links.csv", "0.25", "much", "not a number"),
        ("blocks.csv", "55.0", "1.0", "price falls"),
        ("units.csv", "120.0", "-5", "Wind"),
    ],
)
def test_a_damaged_part_is_refused(folder, name, old, new, cause):
    path = folder / "part-0" / name
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_share(folder, 0, 2)


def test_a_split_never_replaces_a_folder(folder):
    with pytest.raises(InputError, match="not empty"):
        write_parts("ieee14", folder, 2, None, Settings())


def test_more_parts_than_agents_are_refused(tmp_path):
    with pytest.raises(InputError, match="one an agent: 5"):
        write_parts("offers", tmp_path / "parts", 6, None, Settings())
    assert not list(tmp_path.iterdir())


def test_names_and_rows_that_look_like_comments_or_totals_read_back(tmp_path):
    names = ["#x", "//y", "z", "Ash", "Birch", "All units", "End"]
    figures = {"beta": [9, 8, 7, 1, 2, 3, 4], "pmax": [7, 7, 7, 10, 20, 30, 1]}
    write_parts(pd.DataFrame({"name": names} | figures), tmp_path / "parts", 2, 5, Settings())
    read = [read_share(tmp_path / "parts", rank, 2).fleet.names for rank in range(2)]
    assert [*read[0], *read[1]] == names
