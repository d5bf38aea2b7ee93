"""Folders of downloads: what is merged, what is kept apart, and what is pointed out."""

import os
import pickle
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest

from trendspot import InputError
from trendspot.cli.options import panel_within
from trendspot.core.text import Doubt
from trendspot.data import (
    compose_query,
    divide_by_category,
    merge_downloads,
    period_labels,
    read_series,
    trends_address,
)
from trendspot.data.searches.scales import same_searches

MONTHS = pd.period_range("2015-01", periods=72, freq="M", name="period")
SEASON = np.sin(np.arange(72) * np.pi / 6)
TRUTH = pd.DataFrame(
    {
        "tea": np.linspace(40, 90, 72) + 8 * SEASON,
        "coffee": np.linspace(200, 150, 72) - 20 * SEASON,
        "cocoa": 30 + 10 * np.roll(SEASON, 3),
        "mate": np.linspace(20, 60, 72),
    },
    MONTHS,
)


def as_downloaded(frame, noise=0.0, seed=0):
    sampled = frame * np.random.default_rng(seed).normal(1, noise, frame.shape)
    return (100 * sampled / sampled.max(axis=None)).round()


def classic(frame, region="Chad", category="All categories"):
    table = frame.add_suffix(f": ({region})").rename_axis("Month")
    return f"Category: {category}\n\n" + table.to_csv()


def notes(frame):
    return " ".join(frame.attrs["notes"])


def assert_on_one_scale(frame, truth, tolerance):
    ratios = (frame / truth).to_numpy()
    assert frame.shape == truth.shape
    assert np.abs(ratios / ratios.mean() - 1).max() < tolerance


@pytest.mark.parametrize(
    ("first_line", "header", "name"),
    [
        ("Catégorie\u00a0: Toutes catégories", "Mois,thé: (France)", "thé"),
        ("Категория: Все категории", "Месяц,чай: (Россия)", "чай"),
        ("类别：所有类别", "月,茶: (全球)", "茶"),
        ("\u200fالفئة: جميع الفئات", "الشهر,شاي: (مصر)", "شاي"),
        ("Luokka: Kaikki luokat", "Kuukausi,tee: (Suomi)", "tee"),
        ("Category: All categories", 'Month,"""a b"" + c: (Portland, OR)"', '"a b" + c'),
        ("Category: Autos & Vehicles", "Month,: (Chad)", "Autos & Vehicles"),
    ],
)
def test_downloads_in_any_language(read, first_line, header, name):
    frame = read(f"{first_line}\n\n{header}\n2020-01,100\n2020-02,<1\n")
    assert frame.to_dict("list") == {name: [100, 0.5]}


@pytest.mark.parametrize("form", [classic, pd.DataFrame.to_csv])
def test_two_overlapping_downloads_one_scaled_by_four_fifths(write, tmp_path, form):
    write(form(TRUTH[["tea"]][:48].round()), "b.csv")
    write(form((0.8 * TRUTH[["tea"]][24:]).round()), "a.csv")
    frame = read_series(tmp_path)
    np.testing.assert_allclose(frame["tea"], TRUTH["tea"], atol=1)
    assert "a.csv was stitched to b.csv: rescaled by 1.25" in notes(frame)


def test_a_chain_of_windows_and_batches_reaches_one_scale(write, tmp_path):
    batches = [["tea", "coffee"], ["cocoa", "mate"], ["cocoa", "tea"]]
    for start in (36, 0, 18):
        for number, terms in enumerate(batches):
            window = as_downloaded(TRUTH[terms][start : start + 36], 0.01, start + number)
            write(classic(window), f"multiTimeline ({start + number}).csv")
    frame = read_series(tmp_path)
    assert_on_one_scale(frame, TRUTH, 0.07)
    assert notes(frame).count("rescaled by") == 8


def test_repeats_are_averaged_and_less_noisy(write, tmp_path):
    repeats = [as_downloaded(TRUTH[["tea"]], 0.08, seed) for seed in range(6)]
    for number, repeat in enumerate(repeats):
        write(classic(repeat), f"{number}.csv")
    frame = read_series(tmp_path)
    assert np.log(frame["tea"] / TRUTH["tea"]).std() < 0.04
    assert notes(frame).count("was averaged with") == 5
    assert read_series(tmp_path, merge=False).shape == (72, 6)


def test_noisy_repeats_of_a_flat_term_are_merged_with_a_doubt():
    flat = pd.DataFrame({"tea": 50.0}, MONTHS)
    merged = merge_downloads(*(as_downloaded(flat, 0.15, seed) for seed in range(3)))
    assert list(merged.columns) == ["tea"]
    assert "taken for sampling noise" in notes(merged)


def test_a_false_zero_in_one_repeat_does_not_halve_the_average():
    whole = as_downloaded(TRUTH[["tea"]])
    holed = whole.copy()
    holed.iloc[10] = 0
    pd.testing.assert_frame_equal(merge_downloads(holed, whole), whole)


def test_an_anchor_sets_the_scale():
    batches = [as_downloaded(TRUTH[["tea", term]]) for term in ("coffee", "cocoa", "mate")]
    assert_on_one_scale(merge_downloads(*batches, anchor="Tea"), TRUTH, 0.03)
    with pytest.raises(InputError, match="download 2 lacks the anchor 'coffee'"):
        merge_downloads(*batches, anchor="coffee")
    with pytest.raises(InputError, match="cannot link"):
        merge_downloads(batches[0], batches[1].assign(tea=0), anchor="tea")


def test_a_faint_anchor_is_pointed_out():
    batches = [as_downloaded(TRUTH[["tea", term]] * [0.04, 1]) for term in ("coffee", "cocoa")]
    assert "very small values of 'tea'" in notes(merge_downloads(*batches))


TEA = as_downloaded(TRUTH[["tea"]])
OTHER = as_downloaded(TRUTH[["mate"]]).set_axis(["tea"], axis=1)


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        (classic(TEA), classic(TEA, "Mali"), ["tea (Chad)", "tea (Mali)"]),
        (classic(TEA), classic(TEA, category="Food"), ["tea", "tea (Food)"]),
        (classic(TEA), classic(OTHER), ["tea (a)", "tea (b)"]),
        (classic(TEA[:36]), classic(TEA[36:]), ["tea (a)", "tea (b)"]),
        (TEA.to_csv(), OTHER.to_csv(), ["a", "b"]),
        ((TEA * 50).to_csv(), (TEA * 70).to_csv(), ["a", "b"]),
        (TEA.to_csv(header=["Adjusted"]), (TEA * 0.9).to_csv(header=["Adjusted"]), ["a", "b"]),
        ("t,x,y\n1,500,2\n2,7,3", "t,x,y\n1,4,4\n2,900,1", ["x (a)", "y (a)", "x (b)", "y (b)"]),
    ],
)
def test_different_series_that_share_a_header_stay_apart(write, first, second, names):
    paths = [write(first, "a.csv"), write(second, "b.csv")]
    frame = read_series(*paths)
    assert list(frame.columns) == names
    assert frame.sum().tolist() == [total for path in paths for total in read_series(path).sum()]


def test_the_region_in_a_2026_file_name_keeps_countries_apart(write, tmp_path):
    for region in ("DE", "FR"):
        write(
            TEA.rename_axis("Time").to_csv(),
            f"time_series_{region}_20150101-0000_20210105-0000.csv",
        )
    assert list(read_series(tmp_path).columns) == ["tea (DE)", "tea (FR)"]


def test_files_that_continue_each_other_are_one_series(write, tmp_path):
    write("month,sales\n2020-11,500\n2020-12,600", "2020.csv")
    write("month,sales\n2021-01,700\n2021-02,800", "2021.csv")
    assert read_series(tmp_path).to_dict("list") == {"sales": [500, 600, 700, 800]}


def test_mixed_frequencies_are_averaged_to_the_coarsest(write, tmp_path):
    days = pd.Series(range(70), pd.date_range("2015-01-01", periods=70, name="day"), name="visits")
    write(days.to_csv(), "days.csv")
    write(classic(TEA[:3]), "months.csv")
    frame = read_series(tmp_path)
    np.testing.assert_array_equal(frame["visits"], [15, 44.5, np.nan])
    assert "days.csv: Daily values were averaged" in notes(frame)


def test_the_user_s_weekday_is_kept(write, tmp_path):
    write("Category: All\n\nWeek,tea: (Chad)\n2021-01-03,50\n2021-01-10,100", "a.csv")
    write("week,sales\n2021-01-04,500\n2021-01-11,600", "b.csv")
    frame = read_series(tmp_path)
    assert period_labels(frame.index) == ["2021-01-04", "2021-01-11"]
    assert frame.to_dict("list") == {"tea": [50, 100], "sales": [500, 600]}
    assert "Sunday" in notes(frame)
    write("t,x\n1,5\n2,6", "c.csv")
    with pytest.raises(InputError, match=r"c\.csv: Numbered periods"):
        read_series(tmp_path)


def test_a_folder_may_hold_other_things(write, tmp_path):
    write(classic(TEA), "multiTimeline.csv")
    write(TEA.to_csv(), "copy without region.csv")
    write("Category: All\n\nRegion,tea: (1/1/20 - 1/1/21)\nOhio,100\n", "geoMap.csv")
    write('Downloaded on Monday, by hand.\n"Ask me, or\nread on', "README.txt")
    write(b"\x89PNG", "chart.png")
    write("junk", "~$lock.xlsx")
    write("", "out/model.trendspot")
    write(OTHER.to_csv(), "out/trends.csv")
    frame = read_series(tmp_path)
    pd.testing.assert_frame_equal(frame, TEA)
    assert "Left out geoMap.csv: This is a Google Trends map" in notes(frame)


def test_division_by_the_category(write, tmp_path):
    write(classic(TEA, category="Drinks"), "tea.csv")
    whole = as_downloaded(TRUTH[["coffee"]]).set_axis([""], axis=1)
    path = write(classic(whole, category="Drinks"), "drinks.csv")
    expected = TEA.div(whole[""], axis=0)
    pd.testing.assert_frame_equal(read_series(tmp_path, category=path), expected)
    pd.testing.assert_frame_equal(read_series(tmp_path, category="drinks"), expected)
    whole.iloc[5] = 0
    divided = divide_by_category(TEA, whole)
    pd.testing.assert_frame_equal(divided.dropna(), expected.drop(MONTHS[5]))
    assert "zero or missing in 1 month" in notes(divided)


def test_false_zeros_and_coarse_series_are_pointed_out(read):
    weak = TEA[:16].assign(holed=[0, 68, 0, 0, 63, 63, 0, 60] * 2, faint=[1, 2] * 8)
    frame = read(classic(weak.assign(launched=[0] * 4 + list(range(1, 100, 9)) + [100])))
    zeros, coarse = frame.attrs["notes"]
    assert "in 'holed', are probably false" in zeros
    assert "): 'faint'." in coarse


@pytest.mark.parametrize("frequency", ["MS", "7D"])
def test_a_closed_season_and_a_launch_are_not_false_zeros(read, frequency):
    days = pd.date_range("2019-01-01", "2023-12-31", freq=frequency, name="Time")
    random = np.random.default_rng(0)
    busy = pd.Series(random.integers(40, 100, len(days)), days).mask(days == days[-1], 100)
    opens = 130 + 7 * (days.year % 2)
    table = pd.DataFrame(
        {
            "lido": busy * ((days.day_of_year > opens) & (days.month < 10)),
            "launch": busy * (days.year > 2021),
            "sparse": busy * (random.random(len(days)) < 0.25),
        }
    )
    zeros, coarse = read(table.to_csv()).attrs["notes"]
    assert "in 'sparse', are probably false" in zeros
    assert "): 'sparse'." in coarse


@pytest.mark.parametrize("length", range(1, 13))
def test_identical_values_are_the_same_searches(length):
    values = TEA["tea"].to_numpy()[:length]
    assert same_searches(values, values, 1.0)


def test_warnings_are_grouped_by_kind_with_the_weightiest_first(write, tmp_path):
    for number, term in enumerate(["coffee", "cocoa", "mate"]):
        batch = as_downloaded(TRUTH[["tea", term]] * [0.03, 1]).drop(MONTHS[5])
        write(classic(batch), f"batch {number}.csv")
        write("Category: All\n\nRegion,tea: (1/1/20 - 1/1/21)\nOhio,100\n", f"map {number}.csv")
    found = [note for note in read_series(tmp_path).attrs["notes"] if isinstance(note, Doubt)]
    rough, *_, gaps, maps = found
    assert len(found) <= 5
    assert "batch 1.csv rests on very small" in rough
    assert "Likewise for batch 2.csv. Link the downloads" in rough
    assert "2015-06" in gaps
    assert "Likewise for map 1.csv and map 2.csv" in maps


def test_warnings_outside_the_chosen_periods_are_dropped(write):
    table = TEA.assign(early=TEA["tea"], late=TEA["tea"], faint=TEA["tea"] * (MONTHS >= "2019"))
    table.loc["2015-01", "faint"] = 1
    table.loc["2015-06", "early"] = table.loc["2020-06", "late"] = 0
    name = "time_series_NO_20150101-0000_20201210-0000.csv"
    panel = read_series(write(table.drop(MONTHS[9]).rename_axis("Time").to_csv(), name))
    for part in ("'early' and 'late'", "'faint'", "2015-10", "partial"):
        assert part in notes(panel)
    assert notes(panel_within(panel, None, None)) == notes(panel)
    part = panel_within(pickle.loads(pickle.dumps(panel)), "2019", "2020-11")
    (warning,) = part.attrs["notes"]
    assert "in 'late', are probably false" in warning
    assert part.attrs["region"] == "NO"
    assert notes(panel_within(panel, "2019", "2020-11", without=["late"])) == ""


def test_a_partial_last_period_is_pointed_out(write):
    text = "Time,tea\n2026-01-01,100\n2026-02-01,40\n"
    cut = write(text, "time_series_US_20260101-0000_20260202-0337.csv")
    whole = write(text, "time_series_US_20260101-0000_20260301-0337.csv")
    saved = write(text)
    os.utime(saved, (pd.Timestamp("2026-02-10").timestamp(),) * 2)
    assert "2026-02, may be partial" in notes(read_series(cut))
    assert "saved on 2026-02" in notes(read_series(saved))
    assert notes(read_series(whole)) == ""


def test_the_paper_s_query_for_cost_to_operate():
    query = compose_query(
        ["powertrain warranty", "reliability", "reliable"],
        phrases=["cost to own", "maintenance cost", "maintenance costs"],
    )
    assert query == (
        'powertrain warranty + reliability + reliable + "cost to own" + "maintenance cost" + '
        '"maintenance costs"'
    )
    address = trends_address(query, "H&M", region="us", category=47, start="2004", end="2011-04")
    assert parse_qs(urlsplit(address).query) == {
        "q": [f"{query},H&M"],
        "geo": ["US"],
        "cat": ["47"],
        "date": ["2004-01-01 2011-04-30"],
    }


def test_exclusions_and_bad_queries():
    assert compose_query(["a", "0-60"], exclude=["b c"]) == 'a -"b c" + 0-60 -"b c"'
    with pytest.raises(InputError, match="comma"):
        compose_query(["a, b"])
    with pytest.raises(InputError, match="at most 5"):
        trends_address(*"abcdef")
    with pytest.raises(InputError, match="2004 or later"):
        trends_address("a", start="1999")
