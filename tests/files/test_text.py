import gzip
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import csbench
from csbench.files.decoding import decode

A = [[1.5, -2.25, 1234.5], [0.125, 3, -0.75]]
PLAIN = "1.5,-2.25,1234.5\n0.125,3,-0.75\n"
COLUMN = [[1.5], [-2], [0.25]]
COMPLEX = [[1 + 2j, -0.5j], [3, 100 - 0.01j]]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keywords):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(encoding))
        return csbench.read(path, **keywords).tolist()

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, ending):
    text = "Größe in µV\n" + PLAIN
    assert decode(text.replace("\n", ending).encode(encoding)) == text
    assert read(text.replace("\n", ending), encoding) == A


@pytest.mark.parametrize(
    ("title", "encoding"), [("Матрица", "cp1251"), ("行列", "shift_jis"), ("Maß", "cp850")]
)
def test_a_title_in_another_code_page_changes_no_number(read, title, encoding):
    assert read(f"{title}\n{PLAIN}", encoding) == A


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,5;-2,25;1234,5\n0,125;3;-0,75", A),
        ("1,5;-2,25;1.234,5\n0,125;3;-0,75", A),
        ("1,5;-2,25;1\xa0234,5\n0,125;3;-0,75", A),
        ("1.5;-2.25;1'234.5\n0.125;3;-0.75", A),
        ('1.5,-2.25,"1,234.5"\n0.125,3,-0.75', A),
        ('"1,5","-2,25","1234,5"\n"0,125",3,"-0,75"', A),
        ("1,5\t-2,25\t1234,5\n0,125\t3\t-0,75\n", A),
        ("1,5 -2,25 1234,5\n0,125 3 -0,75\n", A),
        ("   1.5000e+00  -2.2500e+00   1.2345D+03\n   1.2500e-01   3.0000e+00  -7.5000e-01\n", A),
        ("1.5, −2.25, 1234.5,\n.125, +3, -.75,\n", A),
        ("sep=;\n1.5;-2.25;1234.5\n0.125;3;-0.75", A),
        ("Matrix,,\n,,\nrate,250,\na,b,c\nV,V,V\n1.5,-2.25,1234.5\n,,\n\n0.125,3,-0.75\n\n", A),
        ("Matrix of run 3, 2 x 3\n" + PLAIN.replace(",", " "), A),
        ("# made by numpy\n% or by MATLAB\n" + PLAIN, A),
        (",,,\n,1.5,-2.25,1234.5\n,0.125,3,-0.75\n", A),
        ('"","V1","V2","V3"\n"1",1.5,-2.25,1234.5\n"2",0.125,3,-0.75\n', A),
        ('"V1" "V2" "V3"\n"1" 1.5 -2.25 1234.5\n"2" 0.125 3 -0.75\n', A),
        ('"";"V1";"V2";"V3"\n"1";1,5;-2,25;1234,5\n"2";0,125;3;-0,75\n', A),
        ("top,1.5,-2.25,1234.5\nbottom,0.125,3,-0.75\n", A),
        ("Index,a,b,c\n1,1.5,-2.25,1234.5\n2,0.125,3,-0.75\n", A),
        ("a,b,c,note\n1.5,-2.25,1234.5,checked\n0.125,3,-0.75,\n", A),
        ("1,2,3\n4,5,6\n7,8,9\n", [[1, 2, 3], [4, 5, 6], [7, 8, 9]]),
        ("0,1,2\n3,4,5\n", [[0, 1, 2], [3, 4, 5]]),
        ("1,2,3,4,5\n2,1,0,1,3\n", [[1, 2, 3, 4, 5], [2, 1, 0, 1, 3]]),
        ("TRUE,FALSE\nFalse,True\n", [[1, 0], [0, 1]]),
        ("1,5\n-2\n0,25\n", COLUMN),
        ("1.234,5\n-0,25\n", [[1234.5], [-0.25]]),
        ("y\n1,5\n-2,0\n0,25\n", COLUMN),
        ('Report\n""\ny\n1.5\n\n-2\n0.25\n', COLUMN),
        ("when,y\n2024-01-01 10:00,1.5\n2024-01-02 10:00,-2\n2024-01-03 10:00,0.25\n", COLUMN),
        ("12,34567891\n-7,12345678\n", [[12.34567891], [-7.12345678]]),
        ("a,b\n1,5\n2,25\n", [[1, 5], [2, 25]]),
        ("sep=,\n1,5\n2,25\n", [[1, 5], [2, 25]]),
        ("1,5\n2,-25\n", [[1, 5], [2, -25]]),
        ("1+2i,-0.5i\n3,1e2-1e-2i\n", COMPLEX),
        ("1 + 2i   0 - 0.5i\n3 + 0i   100 - 0.01i\n", COMPLEX),
        ("1.0 +2.0j 0.0 -0.5j\n3.0 +0.0j 100.0 -0.01j\n", COMPLEX),
        (" (1+2j)  (0+-0.5j)\n (3+0j)  (1e+02-1e-02j)\n", COMPLEX),
        ("1+2i;-0,5i\n3;100-0,01i\n", COMPLEX),
        ("1+i,-i\ni,2\n", [[1 + 1j, -1j], [1j, 2]]),
    ],
)
def test_files_as_programs_and_people_write_them(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,,6\n", "row 2, column 2 is empty"),
        ("1,2,3\n4,5\n7,8,9\n", "row 2, column 3 is empty"),
        ("1,2,3\n4,5,6,7\n7,8,9\n", "row 2 has '7'"),
        (",2.5,3\n4,5,6\n", "row 1, column 1 is empty"),
        (",1\n2.5,3.5\n", "row 1, column 1 is empty"),
        ("abc,1\n2.5,3.5\n", "row 1, column 1 holds 'abc'"),
        ("1,abc,3\n4,5,6\n", "row 1, column 2 holds 'abc'"),
        ("a,b,c\n1.5,2,\n4,5,\n", "row 2, column 3 is empty"),
        ("title\n\n,a,b\n0,1.5,2\n1,3,n/a\n", "row 5, column 3 holds 'n/a'"),
        ("1.5,2,,5\n3,4,,6\n", "row 1, column 3 is empty"),
        ("1.5\n#N/A\n2\n", "row 2, column 1 holds '#N/A'"),
        ("#DIV/0!,1.5\n2,3.5\n", "row 1, column 1 holds '#DIV/0!'"),
        ("NaN\n1.5\n", "row 1, column 1 holds 'NaN'"),
        ("1.2.3\n1.5\n", "row 1, column 1 holds '1.2.3'"),
        ('y\n""\n1.5\n', "row 2, column 1 is empty"),
        ("1,5\n2,25\nabc\n3\n", "row 3, column 1 holds 'abc'"),
        ("1.5,(5)\n", "holds '(5)'"),
        ("1.5,1_0\n", "holds '1_0'"),
        ("1.5,1e999\n", "holds '1e999'"),
        ("1.0e+03 *\n1.5 2.5\n3.5 4.5\n", "holds '*'"),
        ("1,5;2.5\n3,5;4,5\n", "another decimal mark"),
        ("1,5\n2,25\n", "sep=;"),
        ("1,234\t5\n6\t7,500\n", "decimals or thousands"),
        ("1.234;5\n6;7.500\n", "decimals or thousands"),
        ("1.234,5\n12,5\n", "sep=;"),
        ("y\n1,000\n2,500\n", "decimals or thousands"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "2 headings for 4 columns"),
        ("1.5\t2\n3\t\n", "row 2, column 2 is empty"),
        ("a,1.5,2\nb,3,4\nTotal,4.5,6\n", "delete that row"),
        ("a,b\n", "no numbers"),
        ("", "empty"),
    ],
)
def test_doubtful_cells_are_named_and_never_guessed(read, text, message):
    with pytest.raises(csbench.InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"sep": " "}])
@pytest.mark.parametrize("values", ["floats", "signs", "complex"])
def test_every_way_that_pandas_writes(read, index, header, style, values):
    rng = np.random.default_rng(0)
    data = rng.standard_normal((6, 9))
    data = {"floats": data, "signs": np.sign(data).astype(int), "complex": data + 1j * data[::-1]}[values]
    assert read(pd.DataFrame(data).to_csv(index=index, header=header, **style)) == data.tolist()


def test_the_index_of_a_shuffled_frame_is_not_data(read):
    data = np.random.default_rng(0).standard_normal((3, 2))
    assert read(pd.DataFrame(data, index=[7, 2, 40]).to_csv()) == data.tolist()


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("0,1,2\n0.5,1.5,2.5\n", "taken as a header"),
        ("0,1,2\n3,4,5\n", "taken as data"),
        ("y\nabc\n1.5\n2.5\n", "row 2, column 1 ('abc')"),
        ("1.5\n\n2.5\n", "blank rows"),
    ],
)
def test_a_guess_is_announced(read, capsys, text, note):
    read(text)
    assert note in capsys.readouterr().err


def test_a_recording_is_a_row_a_column_or_a_chosen_column(read):
    assert read("1.5,2,3", kind="recording") == read("1.5\n2\n3", kind="recording") == [1.5, 2, 3]
    table = "time,ECG\n0.0,5\n0.1,7\n"
    assert (
        read(table, kind="recording", variable="ecg") == read(table, kind="recording", variable=2) == [5, 7]
    )
    with pytest.raises(csbench.InputError, match='variable = "ECG"'):
        read(table, kind="recording")


def test_gzip(tmp_path):
    (tmp_path / "A.csv.gz").write_bytes(gzip.compress(PLAIN.encode()))
    assert csbench.read(tmp_path / "A.csv.gz").tolist() == A


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    data=arrays(float, st.tuples(st.integers(1, 5), st.integers(1, 5)), elements=st.floats(-1e300, 1e300)),
    style=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ".")]),
    title=st.sampled_from(["", "Sensing matrix\n\n", "# made by hand\n"]),
)
def test_any_floats_are_read_exactly_or_refused_as_ambiguous(tmp_path_factory, data, style, title):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    rows = [style[0].join(repr(value).replace(".", style[1]) for value in row) for row in data.tolist()]
    path.write_text(title + "\n".join(rows))
    try:
        found = csbench.read(path)
    except csbench.InputError as error:
        assert "decimal" in str(error)
    else:
        assert found.tolist() == data.tolist()


@settings(derandomize=True, deadline=None, max_examples=300)
@given(text=st.text('0012.,;\t \n\n-+eia"#()', max_size=30))
def test_any_text_gives_numbers_or_a_reason(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "junk.txt"
    path.write_text(text)
    try:
        assert np.isfinite(csbench.read(path)).all()
    except csbench.InputError as error:
        assert "damaged" not in str(error)
