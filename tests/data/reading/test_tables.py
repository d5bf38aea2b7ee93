import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from trendspot import InputError
from trendspot.data import find_column, limits, period_labels, read_series, read_table, to_numbers

ROWS = "2020-01,1,4\n2020-02,2,5\n2020-03,3,6\n"
PLAIN = "month,a,b\n" + ROWS
EXPECTED = {"a": [1, 2, 3], "b": [4, 5, 6]}


def monthly(cells, separator=";"):
    rows = [f"2020-{n:02}{separator}{cell}\n" for n, cell in enumerate(cells.split("|"), 1)]
    return f"month{separator}a\n" + "".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        "Sales report\n\nExported,2024-05-01\nRows,3\n\n" + PLAIN,
        "# from the warehouse; see the wiki\n" + PLAIN + "\nSource: our own figures\n",
        "month,a,b\n,units,EUR\n" + ROWS + "Total,6,15\n,,\n",
        ",North,\n" + PLAIN,
        ",a,b\n" + ROWS,
        "sep=|\n" + PLAIN.replace(",", "|"),
        PLAIN.replace(",", " "),
        PLAIN.replace("\n", "\r\r\n"),
        "".join(f'"{line}"\n' for line in PLAIN.splitlines()),
        "month,a,b\n2020-03,3,6\n\n  \nmonth,a,b\n2020-01,1,4\n2020-02,2,5",
        '"","month","a","b"\n"1",2020-01,1,4\n"2",2020-02,2,5\n"3",2020-03,3,6',
        "a,month,comment,b\n1,2020-01,,4\n2,2020-02,promotion,5\n3,2020-03,,6",
        "brand,2020-01,2020-02,2020-03\na,1,2,3\nb,4,5,6\n",
        "Month,a,,Month,b\n2020-01,1,,2020-03,6\n2020-02,2,,2020-02,5\n2020-03,3,,2020-01,4",
        "month,x,y\n2020-01,a,1\n2020-01,b,4\n2020-02,a,2\n2020-02,b,5\n2020-03,a,3\n2020-03,b,6",
        "Web Search interest: a; b\nWorldwide; 2020\n\nInterest over time\n"
        "Month,a,a (std error),b\n2020-01,1,5%,4\n2020-02,2,5%,5\n2020-03,3,>10%,6\n2020-04, , , \n"
        "\n\nTop regions for a\nRegion,a,b\n" + "Chad,100,7\n" * 30,
    ],
)
def test_layouts(read, text):
    frame = read(text)
    assert period_labels(frame.index) == ["2020-01", "2020-02", "2020-03"]
    assert frame.to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2020-01,1\n2020-02,2\n", {"data": [1, 2]}),
        ("month,101,102\n" + ROWS, {"101": [1, 2, 3], "102": [4, 5, 6]}),
        ("week,101,102\n1,7,8\n2,9,10\n", {"101": [7, 9], "102": [8, 10]}),
        ("month,a,a\n" + ROWS, {"a": [1, 2, 3], "a (2)": [4, 5, 6]}),
        (",N,,S,\nt,a,b,a,b\n1,5,6,7,8", {"N / a": [5], "N / b": [6], "S / a": [7], "S / b": [8]}),
        ("Country,Code,2001,2002,2003\nChad,TD,1,2,3\n", {"Chad": [1, 2, 3]}),
        ("store,t,y\n7,1,5\n7,2,6\n9,1,8\n9,2,3", {"store 7": [5, 6], "store 9": [8, 3]}),
        (
            "launch date,week,product,y\n2020-01-01,1,A,5\n2020-01-01,2,A,6\n2020-01-01,3,A,7",
            {"A": [5, 6, 7]},
        ),
        ("Kategória: Minden\n\nÉv,a: (X)\n2004,1\n2005,100\n2006,9", {"a": [1, 100, 9]}),
        ("t,region,y\n1,NA,5\n1,EU,6\n", {"NA": [5], "EU": [6]}),
        ("t,sku,y\n1,007,5\n1,070,6\n2,007,1\n2,070,2", {"007": [5, 1], "070": [6, 2]}),
        ("date,a,isPartial\n2020-01,4,False\n2020-02,5,False\n2020-03,1,True", {"a": [4, 5]}),
        (
            "date,hits,keyword,gprop,category\n2020-01,<1,a,web,0\n2020-02,9,a,web,0",
            {"a": [0.5, 9]},
        ),
        ("period,series,forecast,lower,upper\n8,'=a,2,1,3\n9,'=a,4,3,5", {"=a": [2, 4]}),
        ("period,measure,estimate,lower,upper,sample_mean,n\n1,q,2,1,3,7,90", {"q": [2]}),
    ],
)
def test_series_names(read, text, expected):
    assert read(text).to_dict("list") == expected


def test_a_name_in_two_letter_cases_is_pointed_out(read):
    frame = read("t,name,y\n1,Tea,5\n2,tea,6\n1,mate,1\n2,mate,2\n")
    assert "separate series: 'Tea' and 'tea'" in frame.attrs["notes"][0]


def test_columns_can_be_chosen(read):
    text = "launch,when,code,x,y\n2019-01,2020-01,1,5,7\n2019-02,2020-01,2,6,8\n"
    frame = read(text, period="When", names=["code"], values="y")
    assert frame.to_dict("list") == {"code 1": [7], "code 2": [8]}
    with pytest.raises(InputError, match="Did you mean 'launch'"):
        read(text, period="lunch")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,5|1.234|1.234.567,25", [1.5, 1234, 1234567.25]),
        ("1.5|1,234|12,34,567", [1.5, 1234, 1234567]),
        ("1\u00a0234,5|1'234|1\u202f000", [1234.5, 1234, 1000]),
        ("(3.5)|3.5-|−3.5", [-3.5] * 3),
        ("$1,200.50|-$3|12 €|7%", [1200.5, -3, 12, 7]),
        ("<1|<\u00a01|＜1|1 未満|\u200f<1", [0.5] * 5),
        ("１２|1E+03|.5|+4", [12, 1000, 0.5, 4]),
        ("1|NA|.|-|#N/A||2", [1, *[np.nan] * 5, 2]),
        ("0.125|1.250|987", [0.125, 1.25, 987]),
    ],
)
def test_number_spellings(read, cells, values):
    np.testing.assert_array_equal(read(monthly(cells))["a"], values)


def test_an_unsettled_decimal_mark_names_the_option(read):
    text = monthly("1.234|987")
    with pytest.raises(InputError, match=r"'1\.234' \(line 2, column 'a'\).*--decimal"):
        read(text)
    assert read(text, decimal=",")["a"].tolist() == [1234, 987]
    assert read(text, decimal=".")["a"].tolist() == [1.234, 987]
    with pytest.raises(InputError, match="does not use the decimal mark"):
        read(monthly("1.5|2"), decimal=",")
    assert "--decimal" in read(monthly('"1,234"|987', ",")).attrs["notes"][0]


def test_mixed_units_are_pointed_out(read):
    assert "Only some numbers in 'a' have '%'" in read(monthly("5%|0.06")).attrs["notes"][1]
    assert len(read(monthly("5%|6%")).attrs["notes"]) == 1


def test_a_word_among_numbers_is_a_named_gap(read):
    frame = read(monthly("1,5|about 2|1.234"))
    np.testing.assert_array_equal(frame["a"], [1.5, np.nan, 1234])
    assert "'about 2' in 'a' (line 3)" in frame.attrs["notes"][0]


def test_a_word_does_not_hide_its_column_s_decimal_mark(read):
    assert read(monthly("1.234|closed|2.345|3,5"))["a"].iloc[0] == 1234
    with pytest.raises(InputError, match="--decimal"):
        read(monthly("1.234|closed|2.345"))


@pytest.mark.parametrize("row", ["7,70,0", "7,7,1"])
def test_a_duplicate_date_is_an_error_however_rare(read, row):
    rows = "".join(f"{t},{t},{t % 2}\n" for t in range(1, 100))
    with pytest.raises(InputError, match="duplicate dates: more than one row is for 7"):
        read(f"t,a,promotion\n{rows}{row}\n")


def test_a_long_table_may_repeat_a_row_but_not_contradict_it(read):
    rows = "month,term,hits\n2020-01,a,1\n2020-02,a,2\n2020-01,b,3\n2020-02,b,4\n"
    assert read(rows + "2020-02,a,2\n", names="term")["a"].tolist() == [1, 2]
    with pytest.raises(InputError, match="2020-02 for 'a'"):
        read(rows + "2020-02,a,9\n", names="term")


@pytest.mark.parametrize("cell", ["inf", "-Inf", "1e999"])
def test_an_infinity_is_an_error_that_says_where(read, cell):
    with pytest.raises(InputError, match=r"infinite values in 'b' \(line 3\)"):
        read(f"month,a,b\n2020-01,1,4\n2020-02,2,{cell}\n2020-03,3,6\n")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[
            ("café 日本", form)
            for form in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ],
        ("Bücher für Köln", "cp1252"),
        ("crème brûlée", "cp1252"),
        ("Café crème", "cp1252"),
        ("Påskdagen Müsli São Tomé", "cp1252"),
        ("ışık Türkiye", "cp1254"),
        ("Łódź książki", "cp1250"),
        ("počasí Plzeň", "cp1250"),
        ("погода Россия", "cp1251"),
        ("καιρός Ελλάδα", "cp1253"),
        ("カップケーキ 日本", "cp932"),
        ("新能源汽车 中国", "gbk"),
        ("天氣預報 台灣", "cp950"),
        ("날씨 대한민국", "cp949"),
    ],
)
def test_encodings(write, name, encoding):
    path = write(f"month,{name}\n2020-01,1\n2020-02,2\n", encoding=encoding)
    frame = read_series(path)
    assert frame.to_dict("list") == {name: [1, 2]}
    assert bool(frame.attrs["notes"]) != encoding.startswith("utf")
    assert read_series(path, encoding=encoding).attrs["notes"] == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("month,a\n", "no rows of data"),
        ("Category: All categories\n\nWeek,tea: (Chad)\n", "no rows of data"),
        ("a,b\n5,3\n9,4\n2,8\n", "No column holds dates"),
        ("month,a\n2020-01,\n2020-02,\n", "no values"),
        ("month,a\n2020-01,1,5\n2020-02,2\n", "Line 2 has more values"),
        ('month,a\n2020-01,"1\n2020-02,2\n', "Line 2 opens a quotation mark"),
        ("<!DOCTYPE html><html>429</html>", "web page"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(PLAIN.encode())[:-9], "cut short"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"PAR1 and no more", "damaged"),
        ("Kategorie: Alle\n\nRegion,Tee: (01.01.20 – 01.01.21)\nHessen,100\nBayern,9", "by region"),
        ('"Region","tea"\n"Ohio",100\n"Utah",71\n', "by region"),
        (
            'Category: All\n"tea: (1/1/20 - 1/1/21, Chad)"\n\nTOP\ngreen tea,100\n',
            "related queries",
        ),
        ('"query","search interest","increase percent"\n"green tea",100,"5%"\n', "related queries"),
    ],
)
def test_refusals_name_the_file_and_the_cause(write, content, cause):
    with pytest.raises(InputError, match=rf"data\.csv: .*{cause}"):
        read_series(write(content))


def test_a_line_that_is_cut_short_is_pointed_out(read):
    assert "Line 5" in " ".join(read(PLAIN + "2020-04,1").attrs["notes"])


@pytest.mark.parametrize(
    "options", [{"sheet": "a"}, {"decimal": ";"}, {"encoding": "rot13"}, {"date_order": "us"}]
)
def test_a_bad_option_is_an_error(read, options):
    with pytest.raises(InputError):
        read(PLAIN, **options)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="limit of"):
        read(PLAIN)


def test_the_size_limit_holds_after_unpacking(write, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 20_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", " " * 10**6)
    for path in (write(gzip.compress(b"1,2\n" * 10**5)), tmp_path / "big.xlsx"):
        with pytest.raises(InputError, match="when unpacked"):
            read_series(path)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_sheets(tmp_path):
    path = tmp_path / "book.xlsx"
    workbook(
        path,
        Notes=[["Made by the sales team"]],
        Big=[["t", "a"], [1, 1.234], [2, "2,5"], [3, 4]],
        Small=[["t", "b"], [1, 5], [2, 6]],
    )
    frame = read_series(path)
    assert frame["a"].tolist() == [1.234, 2.5, 4]
    assert "--sheet for 'Small'" in frame.attrs["notes"][0]
    assert read_series(path, sheet="small")["b"].tolist() == [5, 6]
    with pytest.raises(InputError, match="no sheet 'Other'"):
        read_series(path, sheet="Other")


def test_a_far_cell_does_not_allocate_the_whole_sheet(tmp_path):
    book = workbook(tmp_path / "far.xlsx", Data=[["t", "a"], [1, 2]])
    book["Data"]["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="stray cell"):
        read_series(tmp_path / "far.xlsx")


def test_a_table_keeps_every_row_and_its_text(write):
    text = "wave;zip;score;said\n13/01/2020;00123;1.500;NA\n;;;fine\n01/02/2020;10001;unsure;None\n"
    table = read_table(write(text), decimal=",").fillna("")
    assert table.to_dict("list") == {
        "wave": ["2020-01-13", "", "2020-02-01"],
        "zip": ["00123", "", "10001"],
        "score": ["1500.0", "", "unsure"],
        "said": ["", "fine", "None"],
    }
    assert find_column(table, " Score") == "score"
    with pytest.raises(InputError, match="'score' holds 'unsure'"):
        to_numbers(table["score"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            'id,Q1\nNumber,Like it?\n"{""ImportId"":1}","{""ImportId"":2}"\n1,5\n',
            {"id": [1], "Q1": [5]},
        ),
        (
            "id,Like it?,Why?\n,Response,Response\n1,Yes,\n",
            {"id": [1], "Like it?": ["Yes"], "Why?": [""]},
        ),
        ("id,Seen,\n,TV,Web\n1,TV,Web\n", {"id": [1], "Seen / TV": ["TV"], "Seen / Web": ["Web"]}),
        ("wave,a\nSpring,yes\nAutumn,no\n", {"wave": ["Spring", "Autumn"], "a": ["yes", "no"]}),
        (
            "wave,a\nx,\nx,dk\ny,1\ny,2\ny,3\n",
            {"wave": list("xxyyy"), "a": ["", "dk", "1", "2", "3"]},
        ),
        (
            "wave,a\nx,1\nx,2\nx,dk\ny,3\ny,\n",
            {"wave": list("xxxyy"), "a": ["1", "2", "dk", "3", ""]},
        ),
        (
            "year,month,a\n2020,1,5\n",
            {"year": [2020], "month": [1], "a": [5], "period": ["2020-01"]},
        ),
    ],
)
def test_survey_exports(write, text, expected):
    assert read_table(write(text)).astype(object).fillna("").to_dict("list") == expected


def test_qualtrics_questions_become_labels(write):
    codes = ",".join(['"{""ImportId"":1}"'] * 3)
    text = f"Began,Q1,Topics\nStart Date,Like it?,Topics\n{codes}\n2020-01-05,4,tea\n"
    table = read_table(write(text))
    assert table.to_dict("list") == {"Began": ["2020-01-05"], "Q1": [4], "Topics": ["tea"]}
    assert table.attrs["labels"]["Q1"] == "Like it?"
    older = read_table(write("StartDate,Q1\nStart Date,Like it?\n2020-01-05,4\n"))
    assert older.to_dict("list") == {"StartDate": ["2020-01-05"], "Q1": [4]}


def test_spss_and_stata(tmp_path):
    answers = pd.DataFrame({"q": [1.0, 9.0, 2.0]})
    labels = {"variable_value_labels": {"q": {1: "yes"}}, "column_labels": ["Like it?"]}
    pyreadstat.write_sav(answers, tmp_path / "a.sav", missing_ranges={"q": [9]}, **labels)
    pyreadstat.write_dta(answers.replace(9, np.nan), tmp_path / "a.dta", **labels)
    for name in ("a.sav", "a.dta"):
        table = read_table(tmp_path / name)
        np.testing.assert_array_equal(table["q"], [1, np.nan, 2])
        assert table.attrs["labels"] == {"q": "Like it?"}
        assert table.attrs["value_labels"] == {"q": {1: "yes"}}
