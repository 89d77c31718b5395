"""LP and MPS files with a .dec file, from Python and on the command line."""

import csv
import gzip
import json

import highspy
import pytest
from problems import ROOT

import mmkp
from mmkp.cli import main

LP = (ROOT / "examples" / "workshops.lp").read_text()
DEC = (ROOT / "examples" / "workshops.dec").read_text()


@pytest.fixture
def files(tmp_path):
    def files(lp=LP, dec=DEC, name="model.lp"):
        for file, content in ((name, lp), ("model.dec", dec)):
            (tmp_path / file).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name), str(tmp_path / "model.dec")

    return files


@pytest.fixture
def highs(files):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(files()[0])
    highs.run()
    return highs


def test_the_command_prints_saves_and_draws(files, highs, capsys, tmp_path):
    model, dec = files()
    assert main(["solve", model, "--dec", dec, "--plot-blocks", str(tmp_path / "blocks.png")]) == 0
    printed = capsys.readouterr().out
    assert f"value     {highs.getObjectiveValue():.0f}\n" in printed and "open_a = 1" in printed
    assert "found 2 blocks and 2 linking rows" in printed
    assert (tmp_path / "blocks.png").read_bytes().startswith(b"\x89PNG")
    assert main(["solve", model, "--dec", dec, "--json", "-q"]) == 0
    values = json.loads(capsys.readouterr().out)["values"]
    assert values == pytest.approx(
        dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    )


def test_an_mps_file_keeps_its_sense_and_constant(files, highs, tmp_path):
    highs.writeModel(str(tmp_path / "model.mps"))
    packed = gzip.compress((tmp_path / "model.mps").read_bytes())
    result = mmkp.solve(mmkp.read_decomposed(*files(packed, name="model.mps.gz")))
    assert (result.sense, result.value) == ("max", round(highs.getObjectiveValue()))


@pytest.mark.parametrize(
    "dec",
    [
        DEC.replace("\n", "\r\n").encode("utf-16"),
        "\ufeff" + DEC.replace("BLOCK", "block").replace("MASTERCONSS", "MasterCons"),
        "PRESOLVED 1 NBLOCKS=2 BLOCK 1: hours_a+stock_a BLOCKCONSS 2 hours_b stock_b \\ the rest links",
        DEC + "BLOCKVARS 1 open_a\nMASTERVARS bought\nLINKINGVARS\n",
        "INCOMPLETE 1 NBLOCKS 3 BLOCK 1 hours_a BLOCK 3 hours_b",
    ],
)
def test_ways_to_write_the_same_blocks(files, dec):
    assert "found 2 blocks and 2 linking rows" in mmkp.read_decomposed(*files(dec=dec)).remarks()


def test_a_byte_order_mark_and_old_line_ends(files, highs):
    model = mmkp.read_decomposed(*files("\ufeff" + LP.replace("\n", "\r")))
    assert mmkp.solve(model).value == round(highs.getObjectiveValue())


def test_a_block_that_shares_its_variables(files, highs):
    result = mmkp.solve(mmkp.read_decomposed(*files(dec="BLOCK 1 hours_a BLOCK 2 stock_a chairs")))
    assert result.value == round(highs.getObjectiveValue())
    assert "2 of the linking rows tie the copies of variables that several blocks share" in result.notes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dec": "NBLOCKS 1\nBLOCK 1\nhours_c"}, "model.dec: line 3: the model has no row 'hours_c'"),
        ({"dec": "BLOCK 1 hours_a\nBLOCK 2 hours_a"}, "line 2: .* placed twice, in block 1 and in block 2"),
        ({"dec": "BLOCK 1 hours_a MASTERCONSS hours_a"}, "placed twice, in block 1 and in MASTERCONSS"),
        ({"dec": "MASTERVARS nothing"}, "no variable 'nothing'"),
        ({"dec": "NBLOCKS 1 BLOCK 2 hours_a"}, "no block 2"),
        ({"dec": "NBLOCKS two"}, "NBLOCKS must be followed by a whole number"),
        ({"dec": "hours_a"}, "expected a keyword"),
        ({"dec": ""}, "there is no block"),
        ({"lp": ""}, "model.lp: HiGHS cannot read it"),
        ({"lp": "weight,profit\n1,2\n"}, "HiGHS cannot read it"),
        ({"lp": LP.replace("+ 100", "+ [ 2 bought ^ 2 ] / 2")}, "not linear"),
        ({"lp": LP.replace("hours_b:", "hours_a:")}, "same name|cannot read"),
        ({"lp": LP.replace("Generals", "Semi\n tables_a\nGenerals")}, "tables_a is semi-continuous"),
        ({"name": "model.txt"}, "must end in .lp or .mps"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(files, changes, message):
    with pytest.raises(mmkp.InputError, match=message):
        mmkp.read_decomposed(*files(**changes))


def test_mistakes_on_the_command_line(files, capsys):
    model, dec = files()
    for arguments, message in [
        ([], "need --dec"),
        (["--dec", dec + "s"], "cannot read"),
        (["--dec", dec, "--capacity", "5"], "--capacity is for knapsack instances"),
        (["--dec", dec, "-o", dec], "it is the .dec file"),
    ]:
        assert main(["solve", model, *arguments]) == 2
        assert message in capsys.readouterr().err


def test_a_table_is_read_whatever_its_name(files, capsys):
    assert main(["solve", files("capacity,5\nweight,profit\n3,7\n4,9\n")[0], "-q"]) == 0
    assert "value     9\n" in capsys.readouterr().out


def test_published_models(data_dir):
    with (data_dir / "decomposed" / "answers.csv").open() as stream:
        for row in csv.DictReader(stream):
            path = data_dir / "decomposed" / row["file"]
            result = mmkp.solve(mmkp.read_decomposed(path, path.with_suffix(".dec")))
            assert (result.status, result.value) == ("optimal", int(row["optimum"]))
