"""One set of values, in the forms in which people save it. All data here is synthetic."""

import codecs
import hashlib
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables.table_files import ANSWER, PRICE, TIME, VALUE, read, workbook

from market_sim.errors import InputError
from market_sim.tables import decoding, reader
from market_sim.tables.options import TableOptions, column_name

VALUES = [12.5, 40, 7.25, 1200, 0]
POINTS = ["12.5", "40", "7.25", "1200", "0"]
COMMAS = ["12,5", "40", "7,25", "1200", "0"]


def table(row, cells=POINTS, top="id,value\n", end="\n"):
    return top + "".join(row.format(n, cell) + end for n, cell in enumerate(cells, 1))


CLEAN = table("{},{}")
SILENT_FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "empty rows below": CLEAN + ",\n , \n\n",
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "case and spaces": table("{}, {} ", top="ID, Value \n"),
    "all quoted": table('"{}","{}"', top='"id","value"\n'),
    "delimiter at the end": table("{},{},"),
    "short rows": table("{},{}", top="id,value,comment\n"),
    "decimal commas": table("{};{}", COMMAS, "id;value\n"),
    "one column of them": table("{1}", COMMAS, "value\n"),
    "quoted decimal commas": table('{},"{}"', COMMAS),
    "dollars": table('{},"{}"', ["$12.50", "$40", "US$ 7.25", "$1,200.00", "$0"]),
    "euros": table("{};{} €", ["12,50", "40,-", "7,25", "1.200,00", "0"], "id;value\n"),
    "kroner": table("{};kr. {}", ["12,5", "40", "7,25", "1\u202f200", "0"], "id;value\n"),
    "francs": table("{},CHF {}", ["12.5", "40.-", "7.25", "1\u2019200", "0"]),
    "exponents": table("{},{}", ["1.25e1", "4E+01", "725e-2", "1.2e3", "0e0"]),
    "wide digits": CLEAN.replace("40", "\uff14\uff10"),
    "breaks in quotes": table('{},{},"a; 5,00\nb"', top='"Who?\n(a, b)",value,comment\n'),
    "semicolons in a cell": table("{},{},1;3;4", top="id,value,ticked\n"),
    "text after a quote": table('{}\t{}\t"Good" bag', top="id\tvalue\tcomment\n"),
    "workbook": workbook(Data=[["id", "value"], *enumerate(VALUES)]),
    "workbook of text": workbook(Data=[["id", "value"], *enumerate(COMMAS)]),
}
SPOKEN_FORMS = {
    "cp1252": (table("{};{} €", COMMAS, "Größe;value\n").encode("cp1252"), "read as cp1252"),
    "titles": ("Survey, spring\nSent 2026-03-04\n\n" + CLEAN, "2 title rows above line 4"),
    "titles with commas": ("a, b\nc, d\n" + table("M;{1}", COMMAS, "size;value\n"), "2 title rows"),
    "details": ("Answers,5\nSent,2026-03-04\n\n" + CLEAN, "2 title rows"),
    "group names": ("Who,What\n" + CLEAN, "1 title row above line 2"),
    "question row": (
        table("{},{}", top='id,value\nID,What would you pay?\n{"a":1},"{""ImportId"":""Q1""}"\n'),
        "skipped line 3, which describes",
    ),
    "units": (table("{},{}", top="id,value\n,EUR\n"), "skipped line 2"),
    "blanks": (CLEAN.replace("3,", "7,\n8,NA\n\n9,n/a\n3,"), "skipped 4 of 9 rows"),
    "total": (CLEAN + "Total,1259.75\nAverage,251.95\n", "totals or statistics on lines 7, 8"),
    "commas in one column": ("value\n12,5\n40,0\n7,25\n1200,0\n0,0\n", "as one number"),
    "second sheet": (
        workbook(Notes=[["About"], ["Synthetic"]], Data=[["value"], *zip(VALUES)]),
        "read the sheet 'Data'",
    ),
    "workbook with a title": (
        workbook(Data=[[], ["", "Survey"], [], ["", "value"], *(("", v) for v in VALUES)]),
        "1 title row above line 4",
    ),
}


@pytest.mark.parametrize("choice", [None, "value", " VALUE"])
@pytest.mark.parametrize("form", SILENT_FORMS)
def test_plain_forms_need_no_word(tmp_path, form, choice):
    assert read(tmp_path, SILENT_FORMS[form], VALUE._replace(choice=choice)) == ([VALUES], "")


@pytest.mark.parametrize("choice", [None, "value"])
@pytest.mark.parametrize("form", SPOKEN_FORMS)
def test_guesses_and_skipped_rows_are_said(tmp_path, form, choice):
    content, words = SPOKEN_FORMS[form]
    columns, said = read(tmp_path, content, VALUE._replace(choice=choice))
    assert columns == [VALUES]
    assert words in said


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (table("{1}", top=""), "no header"),
        (table("{1}", ["12,50", "40,00", "7,25", "1200,00", "0,00"], "", "\r"), "as one number"),
        (table("{},{}", top=""), "from column 2"),
        (table("{},{}", top="Survey\n"), "no header, so line 2 is data"),
        (table("{1}", top="Survey\n\nQ7\n"), "the only column, 'Q7'"),
        (table("{},Al,{}", top="id,name,Q7\n"), "from column 'Q7'"),
        (table("{},{}", top="Answers,5\n\nid,Q7\n"), "from column 'Q7'"),
        (table("{},{}", top="id,Q7\nID,What would you pay?\n"), "from column 'Q7'"),
        (table("0.{},{}", top="day,Q7\n"), "from column 'Q7'"),
        (table("9,{1}", top="wtp,value\n"), "took the column 'value'"),
    ],
)
def test_a_column_with_no_usual_name_is_found_aloud(tmp_path, content, words):
    columns, said = read(tmp_path, content)
    assert columns == [VALUES]
    assert words in said


@pytest.mark.parametrize(
    ("content", "choice"),
    [
        (CLEAN, 2),
        (CLEAN, "2"),
        (table("{},{}", top=""), "2"),
        (table("9,{1}", top="2025,2026\n"), "2026"),
        (table("{1},9", top="2,name\n"), "2"),
        (table("{};{}", top="id;Цена\n").encode("cp1251"), "цена"),
        (table("{},{}", top="id,価格\n").encode("cp932"), "価格"),
    ],
)
def test_columns_by_number_or_name(tmp_path, content, choice):
    assert read(tmp_path, content, VALUE._replace(choice=choice))[0] == [VALUES]


TWO_SHEETS = workbook(May=[["value"], [1.0]], June=[["value"], [2.0]])


@pytest.mark.parametrize(
    ("content", "words", "option", "values"),
    [
        ("id;value\n1;1,200\n", "'1,200' may be 1.2 or 1200", {"decimal": ","}, [1.2]),
        ("id;value\n1;1,200\n", "--decimal", {"decimal": "."}, [1200]),
        ("id;value\n1;1.200\n", "--decimal", {"decimal": ","}, [1200]),
        ("value\n1,200\n950\n", "--decimal", {"decimal": "."}, [1200, 950]),
        ("1,12\n2,40\n3,7\n", "one number or two columns", {"decimal": ","}, [1.12, 2.4, 3.7]),
        ("1,12\n2,40\n3,7\n", "--delimiter", {"delimiter": ","}, [12, 40, 7]),
        ("1,125.5\n2,140.5\n", '--decimal "."', {"decimal": "."}, [1125.5, 2140.5]),
        (TWO_SHEETS, "--sheet", {"sheet": "june"}, [2]),
        (TWO_SHEETS, "'May', 'June'", {"sheet": 1}, [1]),
        ("value\nold\nvalue\n7\n", "another on line 3", {"header_row": 3}, [7]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    tmp_path, content, words, option, values
):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)
    assert read(tmp_path, content, **option)[0] == [values]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,value\n1,12.5\n2,forty\n", "line 3, column 'value': 'forty' is not a number"),
        ("value\nforty\n12\n", "line 2.*'forty'"),
        ("value\nabout 40\n12\n", "line 2.*'about 40'"),
        ("id,value\n1,12.5\n2,-40\n", "line 3.*'-40' is negative; correct it, or empty the cell"),
        ("value\n($40.00)\n", "is negative"),
        ('c,value\n"a\nb",1\nc,inf\n', "line 4.*'inf'"),
        ("value\n1e999\n", "too large"),
        ("value\n12%\n", "not a number"),
        ("value\n1\n1_000\n", "not a number"),
        ("value\n1\n12 34\n", "not a number"),
        ("id;value\n1;12.5\n2;7,25\n", "line 3.*another decimal mark"),
        ("value\n$5\n€6\n", "line 3.*one currency"),
        ("id,value\n1,12\n2,1,200\n3,7\n", "line 3 has 3 cells"),
        ("id,value\n1,12,5\n2,7,25\n", "line 2 has 3 cells"),
        ("id,value,c\n1,12,\n2,1,200,\n3,7,\n", "line 3 has 4 cells"),
        ('value,c\n1,"open\n2,b\n3,c\n', "line 2 opens a quote"),
        ('value,c\n1,"open\n2,b\n3,"c"\n', "line 2 opens a quote"),
        ("a,b\n5,7\n6,8\n", r"column \(--column\).*1 'a', 2 'b'"),
        ("id\n1\n2\n", "the columns are 1 'id'"),
        ("value,Value\n5,7\n", "2 columns named"),
        ("id,value\n1,\n2,NA\n", "every row is blank"),
        ("id,value\n", "no rows under its header"),
        ("", "is empty"),
        (b"%PDF-1.7", "not a text file"),
        (b"PK\x03\x04 cut off", "cannot be read as a workbook"),
    ],
)
def test_bad_files_are_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=f"table.csv: .*{words}"):
        read(tmp_path, content)


def test_a_likely_decimal_mark_is_said(tmp_path):
    assert read(tmp_path, "value\n1.200\n")[0] == [[1.2]]
    columns, said = read(tmp_path, 'id,value\n1,"$1,200"\n')
    assert columns == [[1200]]
    assert "read '$1,200' as 1200" in said


@pytest.mark.parametrize("written", ["1,500", "1.500"])
def test_a_count_is_whole_so_its_mark_parts_thousands(tmp_path, written):
    assert read(tmp_path, f"id;value\n1;{written}\n", VALUE._replace(cells="count"))[0] == [[1500]]


def test_a_workbooks_own_numbers_are_never_ambiguous(tmp_path):
    content = workbook(Data=[["value"], [1.234], ["2,5"]])
    assert read(tmp_path, content, decimal=",") == ([[1.234, 2.5]], "")


def test_an_unlabelled_total_is_kept_but_pointed_out(tmp_path):
    columns, said = read(tmp_path, "value\n5\n7\n9\n21\n")
    assert columns == [[5, 7, 9, 21]]
    assert "line 5 is the sum" in said


def test_a_rating_of_average_is_no_statistic(tmp_path):
    assert read(tmp_path, "rating,value\nAverage,5\nGood,7\nAverage,9\n") == ([[5, 7, 9]], "")


def test_a_wrong_name_gets_the_nearest(tmp_path):
    with pytest.raises(InputError, match="did you mean 'value'"):
        read(tmp_path, CLEAN, VALUE._replace(choice="valeu"))


def test_answers_stay_with_their_prices(tmp_path):
    answers = ["yes", "No", "TRUE", "false", "", "1", "0", "Y", " n ", "1.0"]
    content = table("{},{}", answers, "Price,Accepted\n")
    columns, said = read(tmp_path, content, PRICE, ANSWER)
    assert columns == [[1, 2, 3, 4, 6, 7, 8, 9, 10], [1, 0, 1, 0, 1, 0, 1, 0, 1]]
    assert "skipped 1 of 10 rows" in said
    assert read(tmp_path, "1,9\n0,5\n", PRICE, ANSWER)[0] == [[9, 5], [1, 0]]
    with pytest.raises(InputError, match="'maybe' is not a yes or a no"):
        read(tmp_path, "price,accepted\n5,maybe\n", PRICE, ANSWER)


@pytest.mark.parametrize(
    "times",
    [
        ("2026-03-04 06:00", "2026-03-15T18:00:00"),
        ("2026-03-04T07:00+01:00", "2026-03-15T18:00:00Z"),
        ("2026-03-04 01:00:00 -0500", "2026-03-15 18:00 UTC"),
        ("2026/3/4 6:00", "2026/3/15 18:00"),
        ("04/03/2026 06:00", "15/03/2026 18:00"),
        ("3/4/26 6:00 AM", "3/15/26 6:00:00 PM"),
        ("04.03.2026, 06:00", "15.03.2026, 18:00"),
        ("4 Mar 2026 06:00", "15-Mar-26 18:00"),
        ("Wednesday, March 4th, 2026 at 6am", "March 15, 2026 6 p.m."),
        ("6:00", "282:00:00"),
        ("0.25", "11.75"),
    ],
)
def test_times_become_days(tmp_path, times):
    columns, said = read(tmp_path, table('{},"{}"', times, "id,time\n"), TIME)
    assert columns == [[0.25, 11.75]]
    start = {"0.25": "", "6:00": "the day"}.get(times[0], "2026-03-04")
    assert said.partition("in days from the start of ")[2].removesuffix(", UTC") == start


def test_day_or_month_first(tmp_path):
    content = "time\n01/02/2026\n01/03/2026\n"
    with pytest.raises(InputError, match=r"line 2.*date_order"):
        read(tmp_path, content, TIME)
    assert read(tmp_path, content, TIME, date_order="dmy")[0] == [[0, 28]]
    assert read(tmp_path, content, TIME, date_order="mdy")[0] == [[0, 1]]


@pytest.mark.parametrize(
    "times",
    [("13/01/2026", "01/13/2026"), ("2026-03-04", "10:15"), ("2026-03-04", "2026-02-30")],
)
def test_times_that_do_not_go_together(tmp_path, times):
    with pytest.raises(InputError, match="line 3"):
        read(tmp_path, table("{1}", times, "time\n"), TIME)


def test_limits_and_missing_files(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="line 2 is over the limit"):
        read(tmp_path, "value\n" + "1" * (decoding.MAX_LINE + 1) + "\n")
    monkeypatch.setattr(reader, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, CLEAN)
    for path, words in [(tmp_path / "none.csv", "no such file"), (tmp_path, "cannot|limit")]:
        with pytest.raises(InputError, match=words):
            reader.read_table(path, [VALUE], TableOptions())


def test_a_table_knows_its_source(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"id, Value \n1,5\n2,\n3,7\n")
    found = reader.read_table(tmp_path / "a.csv", [VALUE], TableOptions())
    assert (found.names, found.lines.tolist()) == (("Value",), [2, 4])
    assert found.sha256 == hashlib.sha256((tmp_path / "a.csv").read_bytes()).hexdigest()


@pytest.mark.parametrize(
    "options", [{"decimal": ";"}, {"delimiter": "ab"}, {"encoding": "rot13"}, {"header_row": -1}]
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        TableOptions(**options)


def test_columns_count_from_one():
    with pytest.raises(InputError, match="from 1"):
        column_name(0)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.lists(st.integers(0, 10**9), min_size=1, max_size=8),
    st.sampled_from([".,", ",.", ", ", ".'"]),
    st.sampled_from(",;\t"),
)
def test_any_amounts_come_back(tmp_path_factory, cents, marks, delimiter):
    cells = [f"{c / 100:,.2f}".translate(str.maketrans(".,", marks)) for c in cents]
    content = table(f'{{}}{delimiter}"{{}}"', cells, f"id{delimiter}value\n")
    assert read(tmp_path_factory.getbasetemp(), content)[0] == [[c / 100 for c in cents]]


PIECES = [
    *',,;\t"\n\n\n -.:\0€',
    "\r",
    "value",
    "1",
    "00",
    "200",
    "NA",
    "Total",
    "3/4/26",
    "²",
    "x",
]


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=25), st.sampled_from([VALUE, TIME]))
def test_any_text_is_read_or_refused(tmp_path_factory, pieces, column):
    try:
        (values,), _ = read(tmp_path_factory.getbasetemp(), "".join(pieces), column)
    except InputError as error:
        message = str(error)
    else:
        message = "read" if values else ""
    assert message.isprintable()
    assert message


def test_a_workbooks_dates_and_truth_values(tmp_path):
    rows = [[datetime(2026, 3, 4, 6), True], [datetime(2026, 3, 15, 18), False]]
    content = workbook(Data=[["time", "accepted"], *rows])
    assert read(tmp_path, content, TIME, ANSWER)[0] == [[0.25, 11.75], [1, 0]]
