import csv
import io
import json
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from sparsepop.cli.main import main

ANCHORS = "name,x,y\nA,0,0\nB,4,0\nC,0,3\n"
DISTANCES = "from,to,distance\noak,A,2.5\noak,B,2.5\nC,oak,2.5\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*options, anchors=ANCHORS, distances=DISTANCES, encoding="utf-8"):
        Path("a.csv").write_text(anchors, encoding=encoding)
        Path("d.csv").write_text(distances, encoding=encoding)
        return main(["localize", "a.csv", "d.csv", *options]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("options", [[], ["--dense", "--exact"], ["--solver", "cvxopt", "--degree", "3"]])
def test_standard_output_is_the_table_alone(run, options):
    status, out, err = run(*options)
    header, (name, x, y, state) = csv.reader(io.StringIO(out))
    assert (status, header, name, state) == (0, ["name", "x", "y", "status"], "oak", "placed")
    assert (float(x), float(y)) == pytest.approx((2, 1.5))
    assert "placed 1 of 1 sensors" in err


def test_three_coordinates_give_three(run):
    anchors = "name,x,y,z\nA,0,0,0\nB,2,0,0\nC,0,4,0\nD,0,0,4\n"
    _, out, _ = run(anchors=anchors, distances="".join(f"oak,{name},3\n" for name in "ABCD"))
    (row,) = csv.DictReader(io.StringIO(out))
    assert [float(row[axis]) for axis in "xyz"] == pytest.approx([1, 2, 2])


def test_an_undetermined_sensor_has_no_coordinates_and_is_named_with_its_line(run):
    status, out, err = run(distances=DISTANCES + "oka,A,1\n")
    assert status == 0 and out.endswith("oka,,,undetermined: too few distances\n")
    assert "d.csv, line 5: 'oka' is undetermined" in err and "misspelt" in err


def test_the_output_opens_in_the_spreadsheet_that_saved_the_input(run):
    distances = DISTANCES.replace(",", ";").replace(".", ",").replace("oak", "=Ель")
    status, out, _ = run("-o", "p.csv", "--encoding", "cp1251", distances=distances, encoding="cp1251")
    header, row = Path("p.csv").read_text(encoding="utf-8").splitlines()
    name, _, y, _ = row.split(";")
    assert (status, out, header, name) == (0, "", "\ufeffname;x;y;status", "'=Ель")
    assert "." not in y and float(y.replace(",", ".")) == pytest.approx(1.5)


def test_a_redirected_table_is_utf_8_in_any_locale(run):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "ascii")) as stream:
        run(distances=DISTANCES.replace("oak", "Ель"))
    assert "\nЕль,".encode() in stream.buffer.getvalue()


def test_json_is_strict_and_has_the_error(run):
    Path("t.csv").write_text("name,x,y\noak,2,1\n")
    _, out, _ = run("--json", "--truth", "t.csv", distances=DISTANCES + "elm,A,1\n")
    record = json.loads(out, parse_constant=pytest.fail)
    assert record["names"] == ["oak", "elm"] and record["undetermined"] == {"elm": "too few distances"}
    assert record["positions"] == [pytest.approx([2, 1.5]), [None, None]]
    assert record["error"] == pytest.approx(0.5)


def test_plot_writes_a_picture(run):
    pytest.importorskip("matplotlib")
    assert run("--plot", "n.png")[0] == 0
    assert Path("n.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_row_gets_one_message_and_leaves_an_older_output(run):
    Path("p.csv").write_text("older")
    status, out, err = run("-o", "p.csv", distances=DISTANCES + "oak,B,-1\n")
    assert (status, out, Path("p.csv").read_text()) == (2, "", "older")
    assert err == "sparsepop: error: d.csv, line 5: the distance from 'oak' to 'B' is negative: -1\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "d.csv"], "would be overwritten"),
        (["-o", "none/p.csv"], "cannot write"),
        (["-o", "p.png", "--plot", "p.png"], "would be overwritten"),
        (["--truth", "none.csv"], "cannot read none.csv"),
        (["--solver", "mosek"], "unknown solver"),
    ],
)
def test_a_bad_option_changes_no_file(run, options, message):
    status, out, err = run(*options)
    assert (status, out) == (2, "") and message in err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {
        "a.csv": ANCHORS,
        "d.csv": DISTANCES,
    }
