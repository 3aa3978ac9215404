import numpy as np
import pytest

from sparsepop import InputError
from sparsepop.formats.csv_network import read_network, read_positions
from sparsepop.formats.csv_table import Spelling

ANCHORS = "name,x,y\nGate,0.5,-2\nMühle,1240.5,0\n"
DISTANCES = "from,to,distance\noak,Gate,15.25\nMühle,café,7\noak,café,0.125\n"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def read(anchors=ANCHORS, distances=DISTANCES, encoding="utf-8", **spelling):
        (tmp_path / "a.csv").write_bytes(anchors.encode(encoding))
        (tmp_path / "d.csv").write_bytes(distances.encode(encoding))
        return read_network(tmp_path / "a.csv", tmp_path / "d.csv", Spelling(**spelling))

    return read


def assert_is_the_sample(network):
    assert network.sensors == ["oak", "café"]
    assert network.anchors.tolist() == [[0.5, -2], [1240.5, 0]]
    assert network.distances.tolist() == [[0, 2, 15.25], [3, 1, 7], [0, 1, 0.125]]


SAVED_AS = {
    "plain": lambda text: text,
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "thousands": lambda text: text.replace("1240.5", '"1,240.5"'),
    "title": lambda text: "Survey, north field,\n,,\n" + text,
    "separator hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "empty columns": lambda text: text.replace("\n", ",,\n"),
    "upper case header": lambda text: text.replace(header := text.split()[0], header.upper()),
    "units": lambda text: text.replace(",x,y", ",X (m),Y (m)").replace("distance", "Distance [m]"),
    "no header": lambda text: text.partition("\n")[2],
    "repeated header": lambda text: text + text.split()[0],
    "spaces": lambda text: text.replace(",", " , "),
    "quotes": lambda text: "".join('"' + row.replace(",", '","') + '"\n' for row in text.split()),
    "other order": lambda text: "\n".join("{2},{0},{1}".format(*row.split(",")) for row in text.split()),
    "other columns": lambda text: "\n".join(f"remark {k},{row}" for k, row in enumerate(text.split())),
    "decomposed accents": lambda text: text.replace("é", "e\u0301", 1),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_the_form_of_a_file_does_not_matter(read, form):
    assert_is_the_sample(read(SAVED_AS[form](ANCHORS), SAVED_AS[form](DISTANCES)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_is_recognized(read, encoding):
    assert_is_the_sample(read(encoding=encoding))


def test_a_code_page_is_given_or_else_guessed_aloud(read):
    assert_is_the_sample(read(encoding="mac-roman", code_page="mac-roman"))
    with pytest.warns(UserWarning, match="Windows-1252.*--encoding"):
        assert_is_the_sample(read(encoding="cp1252"))


def test_a_number_with_two_readings_needs_the_option(read):
    distances = "from;to;distance\noak;Gate;1.250\noak;Mühle;7\n"
    with pytest.raises(InputError, match=r"line 2: '1\.250' may have decimals or thousands"):
        read(distances=distances)
    assert read("Gate;0;0\nMühle;1;0", distances, decimal_mark=",").distances[0, 2] == 1250
    assert read(distances=distances, decimal_mark=".").distances[0, 2] == 1.25


def test_listed_sensors_keep_their_order_even_without_distances(read):
    assert read(ANCHORS + "café,,\nelm\noak,,\n").sensors == ["café", "elm", "oak"]


def test_an_anchor_that_no_distance_names_is_pointed_out(read):
    with pytest.warns(UserWarning, match="a.csv, line 4: no distance names the anchor 'Total'"):
        read(ANCHORS + "Total,1241,-2\n")


def test_mixed_units_are_pointed_out(read):
    with pytest.warns(UserWarning, match="units km, m"):
        read(ANCHORS.replace("x,y", "x (km),y (km)"), DISTANCES.replace("distance", "distance (m)"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("oak,Mühle,-3", "the distance from 'oak' to 'Mühle' is negative"),
        ("oak,Mühle,", "is missing"),
        ("oak,Mühle,n/a", "'n/a' is not a number"),
        ("oak,Mühle,1e999", "too large"),
        ("oak,Mühle,3,5", "4 cells, but line 1 has 3"),
        ("oak,oak,1", "the same node"),
        (",Gate,1", "name is missing"),
        ("oak,GATE,1", "unknown node 'GATE'; did you mean 'Gate'"),
        ("oak.,Gate,1", "did you mean 'oak'"),
        ("ｏａｋ,Gate,1", "did you mean 'oak'"),
        ("\x1b[2J,Gate,1", "control character"),
        ('"oak,Gate,1\noak,Gate,2', "quotation mark"),
    ],
)
def test_a_bad_distance_is_named_with_its_line(read, row, cause):
    with pytest.raises(InputError, match=rf"d\.csv, line 6: .*{cause}"):
        read(distances=f"{DISTANCES}\n{row}\n")


@pytest.mark.parametrize(
    ("anchors", "message"),
    [
        (ANCHORS + "oak,,", r"d\.csv, line 3: unknown node 'café'; .*a\.csv, line 4 lists 'oak'"),
        (ANCHORS + "Well,1,", r"a\.csv, line 4: 'Well' has 1 of its 2 coordinates"),
        (ANCHORS + "Gate,1,1", "line 4: 'Gate' has another position in line 2"),
        (ANCHORS + "Well;1;1", "line 4: .* is one cell"),
        ("name,x,y\n", "there is no anchor"),
        ("", "the file is empty"),
        (DISTANCES, "found no header such as name,x,y"),
    ],
)
def test_a_bad_table_of_anchors_is_named(read, anchors, message):
    with pytest.raises(InputError, match=message):
        read(anchors)


def test_true_positions_are_matched_by_name(read, tmp_path):
    network, path = read(), tmp_path / "truth.csv"
    path.write_text("name,x,y\nelm,0,0\ncafé,1,2\n", encoding="utf-8")
    np.testing.assert_array_equal(read_positions(path, network, Spelling()), [[np.nan, np.nan], [1, 2]])
    path.write_text("name,x,y,z\noak,1,2,3\n")
    with pytest.raises(InputError, match="must have 2 coordinates"):
        read_positions(path, network, Spelling())
