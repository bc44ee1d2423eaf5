"""Encodings, separators, quotes, and the agreement of the fast path with the careful one."""

import hashlib

import pytest

from rebar_nb.data.reader import read_table
from rebar_nb.data.reader.sources import decoding, delimited, parsing, scanning
from rebar_nb.data.reader.values import numerals
from rebar_nb.errors import RebarError
from rebar_nb.support import progress
from tests.data.reader.helpers import assert_same, notes, read_text, to_csv, values

ROWS = [["name", "x", "note"], ["José “Pepe”", "1.5", "a, b; c|d"], ["Zoë", "2", 'two\nlines, "quoted"']]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("separator", "ending"), [(",", "\r\n"), (";", "\r"), ("\t", "\n"), ("|", "\r\n")])
def test_dialects(tmp_path, encoding, separator, ending):
    text = to_csv(ROWS, separator, lineterminator="\n").replace("\n", ending)
    table = read_text(tmp_path, text, saved_as=encoding)
    assert table.frame.to_dict("list") == {
        "name": ["José “Pepe”", "Zoë"],
        "x": [1.5, 2],
        "note": ["a, b; c|d", 'two lines, "quoted"'],
    }
    assert ("Windows-1252" in notes(table)) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nx;y\n1;a\n2;b\n",
        "\ufeffsep=^\r\nx^y\r\n1^a\r\n2^b",
        'x, y\n1, "a"\n2, b\n',
        "x,y,\n1,a,\n2,b,\n",
        "x,y\n1,a,\n2,b,\n",
        "x,y,\n1,a\n2,b\n",
        "x,y\n1,a\n   \n2,b\n\x1a",
        "x,y\n\n1,a\x00\x00\n2,b\n",
        "Scores, spring, 2024\nBy school, by grade\nx;y\n1,0;a\n2,0;b\n",
    ],
)
def test_small_irregularities(tmp_path, text):
    assert read_text(tmp_path, text).frame.to_dict("list") == {"x": [1, 2], "y": ["a", "b"]}


def test_an_inch_mark_is_no_quote(tmp_path):
    assert values(read_text(tmp_path, 'x,y\n5" tall,1\n6" wide,2\n')) == ['5" tall', '6" wide']


def test_rows_without_their_empty_last_cells(tmp_path):
    table = read_text(tmp_path, "id,x,y\na,1,2\nb,3\nc,4\nd,5,6\n")
    assert values(table, "y") == [2, None, None, 6]
    assert "2 short rows" in notes(table)


MANY = "".join(f"s{i},{i},{i}.5\n" for i in range(300))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\nDoe, Jo,1,2\nb,3,4\nc,5,6\n", "Row 2 has 4 fields"),
        (f"id,x,y\n{MANY}Doe, Jo,1,2\n", "Row 302 has 4 fields"),
        ("id,x,y\na,1,\nDoe, Jo,1,\nc,5,6\n", "Row 3 has 4 fields"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "`separator`|No column names"),
        (f"id,x,y\n{MANY}s300,3", "cut short"),
        (f"id,x,y\n{MANY}s300,3\n{MANY}", "Row 302 has 2 fields"),
        (f'id,x,y\n"Doe,1,2\n{MANY}', "quotation mark.*line 2"),
        ('id,x,y\n"Doe,1,2\nb,3,4\n"Roe,5,6\nd,7,8\n', "quotation mark.*line 2"),
        ("", "empty"),
        ('[{"a": 1, "b": 2}]', "JSON"),
        (b"%PDF-1.7", "PDF"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"x,y\n\xc3\xa9,1\n\xe9,2\n", "mixes UTF-8"),
        (b"x,y\n\x81,1\n", "`encoding`"),
        (bytes(range(256)), "not a table|`encoding`"),
        ("<html><body>Please sign in</body></html>", "sign-in page"),
    ],
)
def test_damage_is_refused_without_quoting_cells(tmp_path, text, message):
    with pytest.raises(RebarError, match=message) as raised:
        read_text(tmp_path, text)
    assert "Doe" not in str(raised.value)


def test_encoding_and_separator_can_be_given(tmp_path):
    table = read_text(tmp_path, "x~y\né~1\n", saved_as="mac-roman", encoding="mac-roman", separator="~")
    assert values(table) == ["é"]


def test_bad_sources(tmp_path):
    for source, message in [
        (tmp_path / "absent.csv", "no file"),
        (tmp_path, "folder"),
        ("C:\new\table.csv", "forward slashes"),
        ("a\0b", "no file"),
        ("https://example.org/a.csv", "Download"),
        ([1, 2], "not list"),
    ]:
        with pytest.raises(RebarError, match=message):
            read_table(source)


def test_the_table_names_its_file(tmp_path):
    table = read_text(tmp_path, "x,y\n1,2\n", name="my data.TXT")
    assert (table.name, table.file_digest) == ("my data.TXT", hashlib.sha256(b"x,y\n1,2\n").hexdigest())


@pytest.mark.parametrize("gap", ["", "NA"])
@pytest.mark.parametrize("end", ["\n", "\n\n"])
def test_a_clean_file_is_parsed_once_and_as_numbers(tmp_path, monkeypatch, gap, end):
    calls, original = [], parsing._read_csv
    monkeypatch.setattr(parsing, "_read_csv", lambda *a, **k: calls.append(a[2]) or original(*a, **k))
    monkeypatch.setattr(delimited, "_count_fields", None)
    table = read_text(tmp_path, f'id,x,y\n"Doe, Jo",{gap},1\n007,2,3\n{MANY}z,4,{gap}{end}')
    assert calls == [{1: gap, 2: gap}]
    assert [table.columns[name].missing for name in "xy"] == [1, 1]


@pytest.mark.parametrize(
    "late",
    ["007", " 007", '"007"', "00", "-07", "1e-05", "0.1", "TRUE", "NA", "", "word", "inf", "-0.0", "K", "+5",
     "12345678901234567890", "9007199254740993", "0.30000000000000004", "1.10", '"1,5"', "1 ", "0x10", "1d3"],
)  # fmt: skip
def test_a_late_surprise_reads_as_it_would_anywhere(tmp_path, monkeypatch, late):
    monkeypatch.setattr(decoding, "BLOCK", 64)
    rows = [f"s{i},{i % 9 + 1},{'NA' if i == 3 else '1.250'}\n" for i in range(250)] + [f"z,{late},{late}\n"]
    fast = read_text(tmp_path, "id,x,y\n" + "".join(rows))
    backward = read_text(tmp_path, "id,x,y\n" + "".join(rows[::-1]))
    assert fast.frame.equals(backward.frame[::-1].reset_index(drop=True))
    monkeypatch.setattr(delimited, "plan_numbers", lambda *args: {})
    careful = read_text(tmp_path, "id,x,y\n" + "".join(rows))
    assert_same(fast, careful)
    assert fast.notes == careful.notes
    assert notes(fast) == notes(backward)


def test_reading_can_be_cancelled(tmp_path):
    def cancel(label, done):
        raise progress.Cancelled

    with progress.watching(cancel), pytest.raises(progress.Cancelled):
        read_text(tmp_path, "id,x,y\n" + MANY)


@pytest.mark.parametrize("mark", "^~")
def test_carets_and_tildes_separate_only_if_every_line_has_them(tmp_path, mark):
    assert values(read_text(tmp_path, "name|x\nLee, A|1\nDiaz, B|2\n".replace("|", mark))) == [1, 2]
    assert list(read_text(tmp_path, f"name,x\nAsh{mark},1\nElm,2\n").frame) == ["name", "x"]


@pytest.mark.parametrize("text", ['"id,x"\n"a,1"\n"b,2"\n', "id   x\na    1\nb    2\n"])
def test_a_file_that_did_not_split_is_pointed_out(tmp_path, text):
    assert "Only one column" in notes(read_text(tmp_path, text))


def test_padding_that_starts_far_down_the_file(tmp_path):
    table = read_text(tmp_path, "n,x\n" + "1,Ash\n" * 100_000 + ' , "Lee, Ann"\n')
    assert (values(table, "n")[-2:], values(table)[-2:]) == ([1, None], ["Ash", "Lee, Ann"])


@pytest.mark.parametrize("late", ["1.50", "TRUE"])
def test_text_stays_as_written_where_a_large_file_has_only_numbers_for_a_while(tmp_path, late):
    rows = [f"room {i % 3},{'9' * 12}" for i in range(300)] + [f"{late},{'9' * 12}"] * 700_000
    table = read_text(tmp_path, "\n".join(["place,x", *rows]), types={"place": "text"})
    assert set(table.frame["place"]) == {"room 0", "room 1", "room 2", late}


LONG_FILES = {
    "plain": f"id,x,y\n{MANY * 4}LAST,1,2.5\n",
    "padded": f"id, x, y\n{(MANY * 4).replace(',', ', ')}LAST, 1, 2.5\n",
    "footnoted": f"id,x,y\n{MANY * 4}LAST,1,2.5\n\nSource: synthetic\n",
    "html": f"<table><tr><th>id<th>x{'<tr><td>s<td>1' * 1200}<tr><td>LAST<td>1</table>",
}


@pytest.mark.parametrize("text", LONG_FILES.values(), ids=LONG_FILES)
def test_an_accent_far_down_the_file_decides_the_encoding(tmp_path, monkeypatch, text):
    for module in (decoding, scanning):
        monkeypatch.setattr(module, "BLOCK", 256)
    legacy = text.replace("LAST", "Peña").encode("cp1252")
    table = read_text(tmp_path, legacy)
    assert values(table, "id")[1200:] == ["Peña"]
    assert "Windows-1252" in notes(table)
    assert_same(table, read_text(tmp_path, legacy.decode("cp1252")))
    with pytest.raises(RebarError, match="not valid utf-8"):
        read_text(tmp_path, legacy, encoding="utf-8")
    with pytest.raises(RebarError, match="mixes UTF-8"):
        read_text(tmp_path, legacy.replace(b"s", "é".encode(), 1))


@pytest.mark.parametrize(("late", "value"), [("s7", "s7"), ("", None), ("007", "007"), (" s7", "s7")])
def test_ids_that_differ_only_for_a_while(tmp_path, late, value):
    table = read_text(tmp_path, f"id,x,y\n{MANY}{late},1,2\nz,3,4\n")
    assert values(table, "id") == [*(f"s{i}" for i in range(300)), value, "z"]


def test_rs_row_names_are_named_as_the_cause(tmp_path):
    with pytest.raises(RebarError, match=r"Every row has 3 fields.*row\.names"):
        read_text(tmp_path, '"pre"\t"post"\n"1"\t4\t5\n"2"\t6\t7\n')


def test_two_numbers_on_two_lines_of_a_cell_are_not_numbers():
    assert numerals.are_usual_numbers(["1", "2"])
    assert not numerals.are_usual_numbers(["1\n2", "3"])
