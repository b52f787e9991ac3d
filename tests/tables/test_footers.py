"""Statistics below a table never become data in silence. All data here is synthetic."""

import pytest
from tables.table_files import read

VALUES = [12, 40, 7, 55, 31, 18, 64, 25, 47, 9, 33]
TOP = "name,value\n" + "".join(f"p{n},{value}\n" for n, value in enumerate(VALUES))


@pytest.mark.parametrize(
    "foot",
    [
        "Avg,31\nStd dev,18.9\nTotals,341\n",
        "Avg.,31\n\nSt. Dev.:,18.9\n,\nTotal (EUR),341\n",
        "Mean WTP,31\nSD,18.9\nN,11\n",
        "Minimum,7\nMaximum,64\nStandard deviation,18.9\n",
    ],
)
def test_labelled_statistics_are_skipped_aloud(tmp_path, foot):
    columns, said = read(tmp_path, TOP + foot)
    assert columns == [VALUES]
    assert "skipped totals or statistics on lines 13, " in said
    assert "kept" not in said


@pytest.mark.parametrize(
    ("foot", "words"),
    [
        ("Snitt,31\nSpredning,18.9\nTotal,341\n", "kept lines 13, 14, which the total"),
        ("Mean,31\nSkewness,0.4\nMedian,31\n", "kept line 13, labelled like a statistic"),
        ("N,11\nMean,31\n", "kept line 13, labelled like a statistic"),
        (f"p11,2\n,{343 / 12}\n", "line 14 is the mean"),
    ],
)
def test_likely_statistics_are_kept_aloud(tmp_path, foot, words):
    (column,), said = read(tmp_path, TOP + foot)
    assert len(column) > len(VALUES)
    assert words in said


@pytest.mark.parametrize("label", ["SD", "N", "Max Berg", "p11"])
def test_a_last_row_that_only_resembles_a_statistic_is_data(tmp_path, label):
    assert read(tmp_path, f"{TOP}{label},31\n") == ([[*VALUES, 31]], "")
