"""Choosing rows, columns, tables and sheets. All data here is synthetic."""

import io
import pickle
import zipfile

import duckdb
import pytest
from tables.table_files import VALUE, read, workbook

import market_sim as ms
from market_sim.errors import InputError

MARKED = "kind,wtp\ntest run,40\nlive,10\nlive,12\nLive ,15\nlive,10\n"
SURVEY_TOOL = (
    "Status,Q1,Q2\nResponse Type,How old are you?,What is the most you would pay?\n"
    "Survey Preview,1,999\nIP Address,30,10\nIP Address,40,12\n"
)
STACKED = "id,wtp\n1,10\n2,20\n3,30\n4,40\n\nid,wtp\n1,750\n2,800\n3,100\n4,70\n"


def chosen(choice):
    return VALUE._replace(choice=choice)


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ("kind=live", [10, 12, 15, 10]),
        ("KIND != test run", [10, 12, 15, 10]),
        ({"kind": "live"}, [10, 12, 15, 10]),
        (["kind=live", "wtp!=10.0"], [12, 15]),
        (["wtp=12", "2=15"], [12, 15]),
    ],
)
def test_where(tmp_path, where, values):
    assert read(tmp_path, MARKED, where=where) == ([values], "")


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("kind=lvie", "no row has 'lvie' in column 'kind', which holds 'live'"),
        ("knd=live", "did you mean 'kind'"),
        (["kind=live", "wtp=40"], "no row meets all"),
        ("wtp>=10", "must be COLUMN=TEXT"),
    ],
)
def test_a_bad_condition(tmp_path, where, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, MARKED, where=where)


def test_a_condition_that_leaves_nothing_out_is_pointed_out(tmp_path):
    assert "no row has 'tset'" in read(tmp_path, MARKED, where="kind!=tset")[1]


@pytest.mark.parametrize("command", ["run", "benchmarks"])
def test_where_as_a_flag(cli, tmp_path, command):
    (tmp_path / "a.csv").write_text(MARKED)
    flags = ["--values", "a.csv", "--buyers", 4, "--inventory", 1, "--json"]
    assert "no row meets all" in cli(command, *flags, "--where=kind=live", "--where=wtp=40").err


def test_previews_that_are_left_in_are_pointed_out(tmp_path):
    assert '--where "kind!=test run"' in read(tmp_path, MARKED)[1]
    assert '--where "Status!=Survey Preview"' in read(tmp_path, SURVEY_TOOL, chosen("Q2"))[1]
    assert read(tmp_path, "arm,wtp\ntest,4\ncontrol,6\n") == ([[4, 6]], "")


def test_part_of_a_long_question(tmp_path):
    names = [f"Question {n}" for n in range(1, 15)] + ["What is the top amount you would pay?"]
    content = ",".join(names) + "".join(f"\n{'7,' * 14}{value}" for value in (4, 6, 5))
    assert read(tmp_path, content, chosen("top amount"))[0] == [[4, 6, 5]]
    with pytest.raises(InputError, match="14 'Question 14', 15 'What is the top amount"):
        read(tmp_path, content)
    with pytest.raises(InputError, match="14 columns with 'question' in the name"):
        read(tmp_path, content, chosen("question"))
    for where in ("Status=IP Address", "Status!=Survey Preview"):
        assert read(tmp_path, SURVEY_TOOL, chosen("would pay"), where=where)[0] == [[10, 12]]


@pytest.mark.parametrize("choice", [None, 2, "wtp"])
@pytest.mark.parametrize("content", [STACKED, STACKED.replace("\n\n", "\n\nSecond wave\n")])
def test_stacked_tables_are_refused_until_one_is_chosen(tmp_path, content, choice):
    second = content.splitlines().index("id,wtp", 1) + 1
    with pytest.raises(InputError, match=f"line 1 and another on line {second}.*--header-row"):
        read(tmp_path, content, chosen(choice))
    assert read(tmp_path, content, chosen(choice), header_row=1)[0] == [[10, 20, 30, 40]]
    assert read(tmp_path, content, chosen(choice), header_row=second)[0] == [[750, 800, 100, 70]]


def test_a_value_that_equals_its_columns_name_is_no_second_header(tmp_path):
    assert read(tmp_path, "name,0\nAl,5\nBo,0\n", chosen(2), header_row=1)[0] == [[5, 0]]


@pytest.mark.parametrize("top", ["id,spring\n", ""])
def test_a_first_table_is_never_skipped_as_titles(tmp_path, top):
    with pytest.raises(InputError, match="one table on line 1"):
        read(tmp_path, top + "1,10\n2,20\n\nid,autumn\n1,750\n2,800\n", chosen(2))


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("name,wtp\nMax,10\nAnn,20\nBob,30\nMin,45\n", [10, 20, 30, 45]),
        ("name,wtp\nAnn,20\nBob,30\nMin,45\nMax,10\n", [20, 30, 45, 10]),
        ("name,wtp\nAnn,20\nBob,30\nMin,45\nTotal,95\n", [20, 30, 45]),
        ("name,wtp\nAnn,20\nBob,30\nMin,20\nMax,30\n", [20, 30]),
        ("brand,wtp\nShell,20\nTotal,25\nBP,30\n", [20, 25, 30]),
        ("rating,wtp\nGood,5\nPoor,7\nAverage,9\n", [5, 7, 9]),
        ("id,wtp\n(in dollars)\n1,20\n2,30\n3,45\n", [20, 30, 45]),
        ('wtp,comment\n10,"ha \n""ha"" \nha"\n30,4\n', [10, 30]),
        ("wtp\n$5\n6\n7 dollars\n", [5, 6, 7]),
    ],
)
def test_the_file_overrides_a_guess(tmp_path, content, values):
    assert read(tmp_path, content)[0] == [values]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("wtp\n1.50\n99¢\n2\n75¢\n1.25\n", "line 3.*'99¢' has a unit"),
        ("wtp\n99¢\n1.50\n", "line 2.*'99¢' has a unit"),
        ("wtp\n3\n¥500\n1.50\n", "line 3.*has a unit"),
        ("id,amount\n(in dollars)\n1,20\n2,30\n", "--delimiter"),
        ("note\n" * 250 + "id,wtp\n1,20\n", "line 251.*first 200 rows.*--header-row"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        (b"PAR1\0 cut off", "damaged or unfinished Parquet"),
    ],
    ids=range(7),
)
def test_the_refusal_names_the_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


def edited(book, *changes):
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(data, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in changes:
                name, text = name.replace(before, after), text.replace(before, after)
            new.writestr(name, text)
    return data.getvalue()


def test_a_chart_sheet_is_passed_over(tmp_path):
    book = edited(
        workbook(Chart=[], Data=[["wtp"], [10.0]]),
        ('worksheet" Target="worksheets/1', 'chartsheet" Target="worksheets/1'),
        ("worksheets/1", "chartsheets/1"),
    )
    assert read(tmp_path, book)[0] == [[10]]
    with pytest.raises(InputError, match="'Chart' is a chart"):
        read(tmp_path, book, sheet=1)


def test_a_sheet_is_as_large_as_its_cells_reach_not_as_it_declares(tmp_path):
    assert read(tmp_path, workbook("A1:XFD1048576", Data=[["wtp"], [10.0]]))[0] == [[10]]
    book = workbook(Data=[["wtp"], [10.0]], Other=[["wtp"], [20.0], [1.0]])
    stray = edited(book, ('<row r="3"><c r="A3"', '<row r="1048576"><c r="Z1048576"'))
    with pytest.raises(InputError, match="'Other' has 3 filled cells, but reaches as far as Z104"):
        read(tmp_path, stray)
    assert read(tmp_path, stray, sheet="Data")[0] == [[10]]


def test_parquet(tmp_path):
    rows = "(10, 1.234::FLOAT, 'a'), (20, NULL, 'a'), (30, 2.5, 'a'), (40, 9, 'b')"
    with duckdb.connect() as database:
        table = database.sql(f"FROM (VALUES {rows}) t(wtp, narrow, kind)")
        table.write_parquet(str(tmp_path / "a.parquet"))
    content = (tmp_path / "a.parquet").read_bytes()
    assert read(tmp_path, content) == ([[10, 20, 30, 40]], "")
    assert read(tmp_path, content, chosen("narrow"), where="kind=a")[0] == [[1.234, 2.5]]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_stands_wherever_a_file_does(library):
    columns = {"price": [2, 2, 3, 3], "accepted": [True, False, False, None], "wtp": [1, 2, 3, 9]}
    frame = pytest.importorskip(library).DataFrame(columns)
    assert ms.fit(frame).sales_rate.tolist() == [0.5, 0]
    demand = ms.demand.Empirical(file=frame, where="wtp!=9")
    assert pickle.loads(pickle.dumps(demand)) == demand
    market = ms.Market(buyers=9, inventory=2)
    found, expected = (
        ms.compute_benchmarks(ms.Scenario(market=market, demand=one))
        for one in (demand, ms.demand.Empirical([1, 2, 3]))
    )
    assert found.to_dict() == expected.to_dict()
    with pytest.raises(InputError, match="give a data frame as file="):
        ms.demand.Empirical(frame)
