import pytest

from mmkp.cli import main
from mmkp.formats import read
from mmkp.knapsack.generators.generate import generate


@pytest.mark.parametrize("suffix", ["csv", "json", "npz"])
def test_writes_what_the_library_generates(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    options = ["--items", "30", "--scenarios", "4", "--ratio", "1/3", "--delta", "0.6", "--seed", "7"]
    assert main(["generate", "deviation", *options, "-o", str(path)]) == 0
    assert read(path).fingerprint == generate("deviation", 30, 4, 1 / 3, 7, 0.6).fingerprint


@pytest.mark.parametrize(
    ("family", "items", "name", "expected"),
    [("week", 5, "a.json", "weak"), ("weak", 10**12, "a.json", "limit"), ("weak", 5, "a.txt", ".json")],
)
def test_bad_request_writes_nothing(tmp_path, capsys, family, items, name, expected):
    assert main(["generate", family, "--items", str(items), "-o", str(tmp_path / name)]) == 2
    assert expected in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
