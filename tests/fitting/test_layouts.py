"""The layouts in which people hold yes-or-no answers. All data here is synthetic."""

import json

import pytest

import market_sim as ms

COUNTS = {8: 0.7, 12: 0.45, 16: 0.2}
LADDER = {10: 0.8, 15: 0.6, 20: 0.2}
RUNGS = "1,1,1,0\n2,1,0,0\n3,1,1,1\n4,0,0,0\n5,1,1,0\n"
# The eight ranges of values are disjoint or equal, so Turnbull's estimate only counts them.
TURNBULL = {5: 1, 10: 5 / 8, 20: 2 / 8, 40: 0}
REPLIES = [(10, r) for r in ("yy", "yn", "ny", "yn")] + [(20, r) for r in ("nn", "yn", "ny", "nn")]
THIRDS = {2: 2 / 3, 3: 1 / 3}
LABELS = "price,chosen\n2,Ours\n2,Ours\n2,Rival\n3,Ours\n3,Rival\n3,None\n"
KILOS = "price,kilos\n2,1.5\n2,3\n2,0\n3,2\n3,0\n3,0\n"


def two_offers(header, row):
    return header + "".join("\n" + row(price, *reply) for price, reply in REPLIES)


@pytest.fixture
def file_with(tmp_path):
    def write(content):
        (tmp_path / "a.csv").write_text(content, encoding="utf-8")
        return tmp_path / "a.csv"

    return write


LAYOUTS = {
    "yes and no": ("price,yes,no\n8,70,30\n12,45,55\n16,20,80\n", {}, COUNTS),
    "named counts": (
        "price,a,b\n8,70,30\n12,45,55\n16,20,80\n",
        {"accepted_column": "a", "refused_column": "b"},
        COUNTS,
    ),
    "bought or not": ("price,not bought,bought\n8,30,70\nTotal,30,70\n", {}, {8: 0.7}),
    "price test": ("arm,Price,Sessions,Orders\nA,8,100,70\nB,12,20,9\nC,16,50,10\n", {}, COUNTS),
    "won or lost": ("date,price,status\n2026-03-04,8,Won\n2026-03-04,8,Lost\n", {}, {8: 0.5}),
    "numbered rows": ("No,price,accepted\n1,8,1\n2,8,0\n", {}, {8: 0.5}),
    "counted answers": ("price,answer,n\n8,yes,70\n8,no,30\n", {"offers_column": "n"}, {8: 0.7}),
    "fractional visitors": (
        "price,sold,visitors\n2,50,1000.5\n3,20,999.5\n",
        {},
        {2: 50 / 1000.5, 3: 20 / 999.5},
    ),
    "label": (LABELS, {"yes": "Ours"}, THIRDS),
    "ticks": ("price,tick\n2,x\n2,x\n2,\n3,x\n3,\n3,\n", {"yes": "x"}, THIRDS),
    "quantity": (KILOS, {}, THIRDS),
    "named quantity": (KILOS.replace("kilos", "apples"), {"accepted_column": "apples"}, THIRDS),
    "dated quantity": ("day,price,kilos\n1,2,1.5\n1,2,0\n", {"yes": ">0"}, {2: 0.5}),
    "ladder": ("person,at_10,at_15,at_20\n" + RUNGS, {}, LADDER),
    "ladder of bare prices": ("id,10,15,20\n" + RUNGS, {}, LADDER),
    "ladder of questions": ("id,Q1 Buy at $10?,Q2 And $15?,Q3 And $20?\n" + RUNGS, {}, LADDER),
    "ladder of packs": ("id,10 per 500g,15 per 500g,20 per 500g\n" + RUNGS, {}, LADDER),
    "ladder of words": ("name,At $1?,At $2?\nAl,Yes,Yes\n\nBo,Yes,No\n", {}, {1: 1, 2: 0.5}),
    "ladder on a scale": ("id,p10,p20\n1,5,2\n2,4,5\n", {"yes": [4, 5]}, {10: 1, 20: 0.5}),
    "ladder with skips": ("id,$10,$15,$20\n1,,1,0\n2,1,0,\n3,,,1\n4,0,,\n5,,1,0\n", {}, LADDER),
    "one of two ladders": (
        "tea $1,tea $2,jam $1,jam $2\nyes,no,no,no\n",
        {"accepted_column": "tea"},
        {1: 1, 2: 0},
    ),
    "long ladder": (
        "person,price,accepted\n"
        + "".join(f"{n},{p},{v >= p}\n" for n, v in enumerate([15, 10, 20, 0, 15]) for p in LADDER),
        {},
        LADDER,
    ),
    "two offers": (
        two_offers("first,up,down,reply", lambda p, a, b: f"{p},{2 * p},{p / 2},{a}{b}"),
        {},
        TURNBULL,
    ),
    "two offers, two answers": (
        two_offers("R2,R1,b1,b2", lambda p, a, b: f"{b},{a},{p},{2 * p if a == 'y' else p / 2}"),
        {},
        TURNBULL,
    ),
    "two offers, three answers": (
        two_offers(
            "price,high,low,answer,answer_high,answer_low",
            lambda p, a, b: f"{p},{2 * p},{p / 2},{a},{b + ',' if a == 'y' else ',' + b}",
        ),
        {},
        TURNBULL,
    ),
    "two offers, counted": ("T,TU,TL,yy,yn,ny,nn\n10,20,5,1,2,1,0\n20,40,10,0,1,1,2", {}, TURNBULL),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_sales_rates(file_with, name):
    content, keys, rates = LAYOUTS[name]
    found = ms.fit(file_with(content), **keys)
    assert dict(zip(found.prices, found.sales_rate, strict=True)) == pytest.approx(rates)
    if rates in (LADDER, TURNBULL):
        assert found.people == (5 if rates == LADDER else 8)


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        ("price,cans,sold_out\n2,410,1\n3,100,0\n", {}, "as a sales history"),
        ("day,price,kilos\n1,2,1.5\n2,2,0\n", {}, '--yes ">0"'),
        (LABELS, {}, "--yes"),
        (LABELS, {"yes": "Our"}, "no answer is 'Our'.*'Ours', 'Rival'"),
        ("id,Q1,Q2,Q3\n" + RUNGS, {}, "may only count the questions"),
        ("tea $1,tea $2,jam $1,jam $2\nyes,no,no,no\n", {}, "several ladders"),
        ("id,50¢,99¢,$2\n" + RUNGS, {}, "write all in the same unit"),
        ("id,$10,$15\n1,1,\n2,1,1\n", {}, "blank means the other answer"),
        ("price,reply\n10,yy\n20,nn\n", {}, "not clear which columns hold the prices"),
        (LABELS, {"offers_column": 1, "refused_column": 2}, "refused_column: cannot go with"),
    ],
)
def test_what_is_in_doubt_is_refused(file_with, content, keys, words):
    with pytest.raises(ms.InputError, match=words):
        ms.fit(file_with(content), **keys)


def test_days_after_a_sell_out_are_pointed_out(file_with):
    file = file_with("price,tickets,views\n42,16,80\n50,58,256\n50,35,296\n50,0,272\n50,0,296\n")
    keys = {"accepted_column": "tickets", "offers_column": "views"}
    with pytest.warns(ms.MarketWarning, match="lines 5, 6, which counts as 568 refusals"):
        assert "sold out" in ms.fit(file, **keys).notes[0]
    assert ms.fit(file, where="tickets!=0", **keys).offers.tolist() == [80, 552]


def test_a_survey_has_no_season_to_compare_with(cli, file_with):
    file = file_with(LAYOUTS["ladder"][0])
    found = json.loads(cli("fit", file, "--inventory", 2, "--json").out)
    assert (found["people"], found["recommendation"]["buyers"], found["gap"]) == (5, 5, None)
    out = cli("fit", file).out
    assert "to 5 people" in out
    assert "logged offers" not in out


def test_flags(cli, file_with):
    flags = ["--yes", "Ours", "--yes", "None", "--where", "price=3", "--json"]
    (row,) = json.loads(cli("fit", file_with(LABELS), *flags).out)["demand"]
    assert (row["price"], row["offers"], row["accepted"]) == (3, 3, 2)
    flags = ["--accepted-column", "a", "--refused-column", "b"]
    assert "45.0%" in cli("fit", file_with(LAYOUTS["named counts"][0]), *flags).out
