"""`compute` and `keep`."""

import math
import operator
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from support.errors import assert_mentions, error_of
from support.office import pool


def computed(rows, sql, **keys):
    """The expression's value in each row, as it is carried into the result."""
    scenario = pool(rows, {"compute": {"score": "1", "it": sql}, **keys}, carry="it", places=1)
    return matricula.run(scenario).tables["selection"].sort("applicant")["it"].to_list()


@pytest.mark.parametrize(
    ("rows", "sql", "expected"),
    [
        ("applicant;a;B c|x;0,1;0,2|y;0,3;0", 'a + "B c"', ["0.3", "0.3"]),
        ('applicant,a,b|x,"$1,000",50%|y,3,', "a * coalesce(b, 2)", ["500", "6"]),
        ("applicant,a|x,1|y,2", "A / 3.0", ["0.333333333333", "0.666666666667"]),
        ("applicant,a|x,1|y,0", "(a > 0) / 7.0 + 1 / a", ["1.14285714286", None]),
        ("applicant,a,b|x,007,12|y,010,3", "concat(a, '-', b)", ["007-12", "010-3"]),
        ("applicant,a,b|x,1,5|y,2,7", "a = '1' AND b > 2", ["true", "false"]),
        ("applicant,a|x,abs|y,2", "a <> 'abs'", ["false", "true"]),
        ("applicant,a|x,|y,", "coalesce(a, 0) + score", ["1", "1"]),
        ("applicant,a|x,1|y,4", "a / max(a)", ["0.25", "1"]),
        ("applicant,a,b|x,63,53|y,63,52.99", "0.7 * a + 0.3 * b >= 60", ["true", "false"]),
        ("applicant,a,b|x,63,53|y,1,1", "0.7 * a + 0.3 * b - 60", ["0", "-59"]),
        ("applicant,a|x,50|y,51", "ceil(a * 1.1)", ["55", "57"]),
        ("applicant,a|x,0.29|y,-0.579", "CAST(a * 100 AS INT)", ["29", "-57"]),
        ("applicant,a|x,62.5|y,-0.5", "round(a)", ["63", "-1"]),
        ("applicant,a|x,1.005|y,2.675", "concat(round(a, 2), ' ', a::decimal(4, 2))", ["1.01 1.01", "2.68 2.68"]),
        ("applicant,a|x,1250|y,-1249", "round(a, -2) + CAST(0.00001 AS NUMERIC)", ["1300.00001", "-1199.99999"]),
        ("applicant,a|x,59.99999999999999|y,59.9999", "floor(a)", ["60", "59"]),
        ("applicant,a|x,0|y,1", "a / 0 >= 0.8 OR a % 0 >= 0 OR a // 0 >= 0", [None, None]),
        ("applicant,a|x,-1|y,100", "coalesce(sqrt(a), ln(a), 0) + coalesce(log10(a + 1 - 1), 0)", ["0", "12"]),
        ("applicant,a|x,0.3|y,-0.7", "concat(a % 0.1, ' ', a // 0.2)", ["0 1", "0 -3"]),
        ("applicant,a|x,10|y,2", "power(a, 20)", ["100000000000000000000", "1048576"]),
        ("applicant,a|x,99999999999|y,0.5", "a * a", ["9999999999800000000001", "0.25"]),
        ("applicant,a|x,1990101123456|y,1990101123457", "a", ["1990101123456", "1990101123457"]),
        ("applicant,a|x,1990109999999|y,12", "floor(a / 10000000)", ["199010", "0"]),
        ("applicant,a|x,9223372036854775807|y,9223372036854775806", "(sum(a) - a) % 100", ["6", "7"]),
        ("applicant,a|x,0.1|y,0.2", "sum(a) - 0.3 + (avg(a) - 0.15) + (exp(ln(a)) - a)", ["0", "0"]),
        ("applicant,a|x,0.1|y,0.2", "a * 3 IN (0.3, 7) AND a * 3 BETWEEN 0 AND 0.3", ["true", "false"]),
        ("applicant,a|x,0.1|y,0.2", "CASE a * 3 WHEN 0.3 THEN 'hit' END", ["hit", None]),
        ("applicant,a|x,9|y,100", "a >= '50' AND a BETWEEN '20' AND '100.0' AND a IN ('100.0')", ["false", "true"]),
        ("applicant,a|x,9|y,100", "greatest(a, '50')", ["50", "100"]),
        ("applicant;a|x;9,5|y;50,25", "a > '9,75' AND a = '50.25'", ["false", "true"]),
        ("applicant,a|x,007|y,7", "a = '7'", ["false", "true"]),
        ("applicant,a|x,abs|y,60", "a <> 'abs' AND a >= 50", ["false", "true"]),
        ("applicant,a|x,abs|y,60", "CASE WHEN a = 'abs' THEN 0 ELSE a / 8 END", ["0", "7.5"]),
        ("applicant,a|x,abs|y,60", "coalesce(nullif(a, 'abs'), 1) + coalesce(TRY_CAST(a AS INT), 0)", ["1", "120"]),
        ("applicant,a|x,|y,3", "rank() OVER (ORDER BY a DESC NULLS FIRST)", ["1", "2"]),
        ("applicant,a,b|x,0.1,0.2|y,0.3,0", "count(*) OVER (PARTITION BY a + b)", ["2", "2"]),
        ("applicant,a|x,1|y,2", "lag(a / 3, 1, 0) OVER (ORDER BY a) * 3", ["0", "1"]),
        ("applicant,a|x,u|y,v", "a + ' ' + applicant", ["u x", "v y"]),
        ("applicant,group,a|x,12,u|y,34,v", "left(group, 1) || (a ~ 'u') || log(8, 2)", ["1true3", "3false3"]),
        ('applicant,a|x,"u,v"|y,w', "'v' = ANY(string_to_array(a, ',')) OR a = ANY(['t'])", ["true", "false"]),
        ("applicant,a|x,30/09/2025|y,02/10/2025", "a <= '2025-09-30'", ["true", "false"]),
        ("applicant,a|x,30/09/2025|y,02/10/2025", "a IN ('2 Oct 2025') AND a = max(a)", ["false", "true"]),
        ("applicant,a|x,30/09/2025|y,02/10/2025", "rank() OVER (ORDER BY a) + 10 * month(a)", ["91", "102"]),
        ("applicant,a|x,30/09/2025|y,02/10/2025", "a + INTERVAL '1 month' - DATE '2025-10-01'", ["29", "32"]),
        ("applicant,a|x,30092006|y,02102007", "a < '2007-01-01'", ["true", "false"]),
        ("applicant,a|x,03/04/2025|y,03/04/2026", "a < '2026-01-01'", ["true", "false"]),
        ("applicant,a|x,9/30/2025 11:59\u202fPM|y,10/1/2025 0:00", "a <= '2025-09-30'", ["true", "false"]),
        (
            "applicant,a|x,2025-09-30 9:00|y,2025-09-30 12:01",
            "a BETWEEN '2025-09-30' AND '2025-09-30 12:00'",
            ["true", "false"],
        ),
        ("applicant,a|x,2025-09-30T12:00+02:00|y,2025-09-30T12:00Z", "a < '2025-09-30 11:00Z'", ["true", "false"]),
        ("applicant,a|x,2025-09-30 00:00:00|y,2025-09-29 00:00:00", "'2025-09-30 9:00' <= a", ["true", "false"]),
        ("applicant,a,b|x,1,|y,2,2", "a IN (b, 3)", [None, "true"]),
        ("applicant,a|x,|y,", "year(a) > 2000 OR date(a) < '2025-01-01'", [None, None]),
        ("applicant,a|x,9:30|y,1:00 pm", "a < '10:00'", ["true", "false"]),
        ("applicant,a|x,1|y,2", "concat('select ', '1.5', _row)", ["select 1.52", "select 1.53"]),
    ],
)
def test_values(rows, sql, expected):
    assert computed(rows, sql) == expected


@pytest.mark.parametrize(
    ("rows", "sql", "parts"),
    [
        ("applicant,a,b|x,10,20|y,abs,abs", "a + b", ["line 3", "'abs'", "blank: [abs]"]),
        ("applicant,a,b|x,10,9|y,abs,abs", "a > b", ["'abs'"]),
        ("applicant,a,b|x,07,09|y,10,11", "a + b", ["leading zeros", "CAST"]),
        ("applicant,a|x,#DIV/0!|y,2", "a * 2", ["line 2", "spreadsheet's error"]),
        ("applicant;a|x;1,200|y;2", "a * 2", ["'decimal'"]),
        ("applicant,exam|x,1|y,2", "exan * 2", ["compute.it", "Did you mean 'exam'"]),
        ("applicant,a b|x,1|y,2", "a b * 2", ["cannot be read", "double quotes"]),
        ("applicant,a|x,2025-02-01|y,2025-02-30", "a < '2025-03-01'", ["line 3", "among its dates", "'2025-02-30'"]),
        ("applicant,a|x,2025-02-01|y,2025-02-02", "a < '10:00'", ["a date with a time of day"]),
        ("applicant,a|x,03/04/2025|y,04/03/2025", "a < '2025-04-01'", ["'03/04/2025'", "dates: month_first"]),
        ("applicant,a|x,abs|y,9", "a >= '50'", ["line 2", "'abs'"]),
        ("applicant,a|x,abs|y,9", "a > 5 OR applicant = 'y'", ["line 2", "'abs'"]),
        ("applicant,a|x,1|y,9", "power(a, 999999999)", ["line 3", "300 digits"]),
        ("applicant,a|x,u|y,v", "repeat(a, 2000000000)", ["far more text"]),
        ("applicant,a|x,u|y,v", "lpad(a, 2000000000, '0')", ["far more text"]),
        ("applicant,a|x,u|y,v", "replace(" * 12 + "a" + ", 'u', 'uuuuuuuuuu')" * 12, ["far more text"]),
        ("applicant,a|x,1|y,2", "ARRAY[" * 25 + "a" + "]" * 25, ["cannot be computed"]),
        ("applicant,a|x,1|y,2", "(" * 2000 + "a" + ")" * 2000, ["nested too deeply"]),
        ("applicant,a|x,u|y,v", "a * 2", ["cannot be computed"]),
    ],
)
def test_faults(rows, sql, parts):
    with pytest.raises(matricula.InputError) as caught:
        computed(rows, sql)
    assert_mentions(str(caught.value), *parts)


@pytest.mark.parametrize(
    "sql",
    [
        "score IN (SELECT score FROM read_csv('other.csv'))",
        "score IN (FROM read_csv('other.csv'))",
        "score IN (/* ' */ SELECT score FROM read_csv('other.csv') /* ' */)",
        "E'\\'' = (SELECT 1 FROM read_csv('other.csv')) OR 'a' = E'\\''",
        "EXISTS(WITH t AS (TABLE x) TABLE t)",
    ],
)
def test_an_expression_sees_only_its_table(sql, monkeypatch):
    Path("other.csv").write_text("score\n9\n")
    monkeypatch.setattr(pl, "sql_expr", lambda _: pytest.fail("polars got to parse it"))
    assert "keep has a s" in error_of(pool("applicant,score|Ada,9|Bo,8", {"keep": sql}))


def test_keep_counts_what_it_leaves_out():
    rows = "applicant,score,status|Ada,9,out|Bo,8,in|Cy,7,|Di,6,in"
    result = matricula.run(pool(rows, {"keep": "status <> 'out'"}))
    assert result.tables["selection"]["applicant"].to_list() == ["Bo", "Di"] and "met a blank in 1" in result.notes[0]
    assert [each["rows"] for each in result.reading["applicants"]["left_out"]] == [1, 1]
    assert "is not a condition" in error_of(pool(rows, {"keep": "score"}))
    assert "no row" in error_of(pool(rows, {"keep": "status = 'IN'"}))


def kept(rows, keys, **top):
    return sorted(matricula.run(pool(rows, keys, places=1, **top)).tables["selection"]["applicant"])


@pytest.mark.parametrize("cell", ["abs", "#DIV/0!", "007"])
def test_an_expression_need_not_work_on_rows_that_are_left_out(cell):
    rows = f"applicant,a,status|x,{cell},out|y,4,in|z,2,in"
    keys = {"compute": {"half": "a / 2", "score": "half + 1"}, "keep": "status = 'in' AND score > 2"}
    assert kept(rows, keys) == ["y"]
    assert "line 2" in error_of(pool(rows, keys | {"keep": "status <> 'new'"}))
    assert "line 2" in error_of(pool(rows, keys | {"keep": "score > 2"}))


def test_a_later_name_has_all_the_digits_of_an_earlier_one():
    keys = {"compute": {"third": "score / 3", "passes": "third * 3 >= 1"}, "keep": "passes AND passes = 'true'"}
    assert kept("applicant,score|x,1|y,0.9", keys) == ["x"]


@pytest.mark.parametrize(("dates", "expected"), [("day_first", ["y"]), ("month_first", ["x"])])
def test_the_key_dates_settles_the_order_of_day_and_month(dates, expected):
    rows = "applicant,score,a|x,1,03/04/2025|y,2,04/03/2025"
    assert kept(rows, {"keep": "a < '2025-04-01'"}, dates=dates) == expected


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        (" + ".join(["a"] * 1000), ["1000", "2000"]),
        ("a IN (" + ",".join(["a"] * 1000) + ")", ["true", "true"]),
        ("replace(" * 10 + "b" + ", 'u', b)" * 10, ["u", "v"]),
        ("greatest(round(" * 15 + "a" + ") % 7, 0)" * 15, ["1", "2"]),
        ("CASE " + " ".join(f"WHEN a = {n} THEN {-n}" for n in range(200)) + " END", ["-1", "-2"]),
    ],
    ids=["sum", "in", "replace", "nested", "case"],
)
def test_long_expressions(sql, expected):
    assert computed("applicant,a,b|x,1,u|y,2,v", sql) == expected


@pytest.mark.parametrize(("step", "part"), [("{0} || {0}", "far more text"), ("{0} * {0}", "300 digits")])
def test_growth_through_a_chain_of_names_is_refused(step, part):
    chain = {f"c{n + 1}": step.format(f"c{n}") for n in range(60)}
    assert part in error_of(pool("applicant,score,c0|x,1,2|y,2,3", {"compute": chain}))


def test_gathering_a_large_table_into_each_row_is_refused():
    rows = pl.DataFrame({"score": range(20_000), "name": "someone"})
    applicants = {"rows": rows, "keep": "length(string_agg(name, ',') || name) > 0"}
    assert "far more text" in error_of({"problem": "selection", "places": 1, "applicants": applicants})


def test_too_many_parts_for_a_large_table_are_refused():
    applicants = {"rows": pl.DataFrame({"a": range(20_000)}), "keep": f"coalesce({'a,' * 3000} 0) > 0"}
    assert "too many parts" in error_of({"problem": "selection", "places": 1, "applicants": applicants})


def test_sqlglot_is_loaded_only_for_an_expression():
    scenario = {"problem": "selection", "places": 1, "applicants": [{"score": 1}]}
    code = f"import sys, matricula; matricula.run({scenario}); sys.exit('sqlglot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def half_away(number):
    return math.floor(abs(number) + Fraction(1, 2)) * (1 if number > 0 else -1)


def to_twelve_digits(number):
    unit = Fraction(1)
    while number and abs(number) < unit * 10**11:
        unit /= 10
    return half_away(number / unit) * unit


ON_PAPER = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({} * {})": operator.mul,
    "({} / {})": lambda a, b: a / b if b else None,
    "({} % {})": lambda a, b: a - b * math.trunc(a / b) if b else None,
    "floor({} * {})": lambda a, b: Fraction(math.floor(a * b)),
    "ceil({} * {})": lambda a, b: Fraction(math.ceil(a * b)),
    "round({} + {}, 1)": lambda a, b: Fraction(half_away((a + b) * 10), 10),
    "({} >= {})": lambda a, b: Fraction(to_twelve_digits(a) >= to_twelve_digits(b)),
}
NUMBERS = st.one_of(
    st.sampled_from(["0", "0.1", "0.2", "0.3", "0.7", "1.1", "3", "50", "1.005", "0.05", "1000000.1", "99999999"]),
    st.decimals(-100, 100, places=2).map(str),
)
CELLS, SIGNS = st.none() | NUMBERS, st.sampled_from([1, -1])
TREES = st.recursive(
    st.sampled_from("ab") | NUMBERS, lambda part: st.tuples(st.sampled_from(list(ON_PAPER)), part, part), max_leaves=5
)


def sql_of(tree):
    return f"({tree})" if isinstance(tree, str) else tree[0].format(*map(sql_of, tree[1:]))


def on_paper(tree, row):
    if isinstance(tree, str):
        return Fraction(row.get(tree, tree))
    operands = [on_paper(part, row) for part in tree[1:]]
    return None if None in operands else ON_PAPER[tree[0]](*operands)


@settings(max_examples=150)
@given(TREES, st.lists(st.tuples(NUMBERS, NUMBERS), min_size=4, max_size=9))
def test_arithmetic_agrees_with_fractions(tree, pairs):
    rows = "applicant,a,b|" + "|".join(f"p{n},{a},{b}" for n, (a, b) in enumerate(pairs))
    exact = [on_paper(tree, {"a": a, "b": b}) for a, b in pairs]
    found = computed(rows, f"1 * {sql_of(tree)}")
    assert [each and Fraction(each) for each in found] == [each and to_twelve_digits(each) for each in exact]


@settings(max_examples=40)
@given(st.lists(st.tuples(CELLS, CELLS), min_size=2, max_size=8), st.tuples(SIGNS, SIGNS))
def test_windows_put_blanks_last_and_sum_exactly(pairs, signs):
    rows = "applicant,a,b|" + "|".join(f"p{n},{a or ''},{b or ''}" for n, (a, b) in enumerate(pairs))
    over = "OVER (ORDER BY a {}, b {})".format(*("ASC" if sign > 0 else "DESC" for sign in signs))
    keys = [[sign * Fraction(x) if x else math.inf for x, sign in zip(pair, signs, strict=True)] for pair in pairs]
    assert computed(rows, f"rank() {over}") == [str(1 + sum(other < key for other in keys)) for key in keys]
    totals = [sum(Fraction(b or 0) for (_, b), other in zip(pairs, keys, strict=True) if other <= key) for key in keys]
    assert list(map(Fraction, computed(rows, f"coalesce(sum(b) {over}, 0)"))) == totals
