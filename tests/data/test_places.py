"""One place or term under two spellings, and new data from another place."""

import pandas as pd
import pytest

from tests.support import ROOT
from trendspot import InputError, merge_downloads, read_series
from trendspot.data import as_panel, country_code, join_periods, named_like, to_frequency
from trendspot.data.places import region_code, same_place

CASES = ROOT / "tests" / "cases" / "reading"
TERMS = ["kettle", "toaster", "blender", "juicer", "grinder"]


def download(header, values=(40, 100, 70, 55)):
    rows = "".join(f"2020-{month:02},{value}\n" for month, value in enumerate(values, 1))
    return f"Category: All categories\n\nMonth,{header}\n{rows}"


@pytest.mark.parametrize(
    ("texts", "code"),
    [
        ("NO|no|NOR|NO-03|Norway|Norge|Norwegen|Норвегия|ノルウェー|norvege", "NO"),
        ("USA|US-CA|United States|Vereinigte Staaten|美國", "US"),
        ("UK|United Kingdom|GB-SCT", "GB"),
        ("Turkey|Türkiye", "TR"),
        ("Saint Kitts and Nevis|St. Kitts & Nevis", "KN"),
        ("Worldwide|EU|ZZ|Narnia|kettle||2020", None),
    ],
)
def test_countries_by_any_name_or_code(texts, code):
    assert {country_code(text) for text in texts.split("|")} == {code}


def test_states_the_world_and_unclear_places():
    texts = ["California", "us-ca", "Bayern", "Weltweit", "Georgia", "Portland, OR"]
    assert list(map(region_code, texts)) == ["US-CA", "US-CA", "DE-BY", "001", None, None]
    assert same_place("Georgia", "US-GA")
    assert same_place("California", "US") is False
    assert same_place("Portland, OR", "US") is None


def test_classic_and_2026_downloads_are_one_panel():
    frame = read_series(CASES / "classic-and-2026" / "both")
    assert (list(frame.columns), len(frame)) == (TERMS, 273)
    months = pd.period_range("2019-01", periods=3, freq="M")
    for one in (frame, as_panel(frame), to_frequency(frame, months)):
        assert one.attrs["region"] == "NO"


@pytest.mark.parametrize(
    ("header", "attributes"),
    [
        ("tea: (Texas)", {"place": "US-TX", "region": "US-TX"}),
        ("tea: (Worldwide)", {"place": "001"}),
        ("tea: (Houston TX)", {"place": "Houston TX"}),
        ("tea", {}),
    ],
)
def test_only_an_iso_code_is_a_region(read, header, attributes):
    assert read(download(header)).attrs == {"notes": [], **attributes}


def test_terms_ignore_letter_case_unless_their_values_differ(write, tmp_path):
    write(download("green tea: (Norway)"), "a.csv")
    write(download("Green Tea: (Norge)"), "b.csv")
    assert list(read_series(tmp_path).columns) == ["green tea"]
    write(download("Green Tea: (Norge)", (100, 20, 30, 90)), "b.csv")
    assert list(read_series(tmp_path).columns) == ["green tea", "Green Tea"]


def test_frames_from_two_regions_are_not_merged():
    old, new = (read_series(CASES / "update-wrong-region" / age) for age in ("old", "new"))
    assert {"kettle (NO)", "kettle (SE)"} < set(merge_downloads(old, new).columns)
    assert merge_downloads(old, old).attrs["region"] == "NO"


def test_new_data_from_another_region_is_refused():
    old, new = (read_series(CASES / "update-wrong-region" / age) for age in ("old", "new"))
    with pytest.raises(InputError, match="is for Sweden, but the saved analysis is for Norway"):
        join_periods(old, new, old.columns, old.attrs["place"])
    with pytest.raises(InputError, match="is for Sweden, but the saved analysis is for Norway"):
        named_like(new, old.columns + " (Norway)")
    with pytest.raises(InputError, match="is for the whole world"):
        named_like(new, old.columns, "001")
    assert "Unless that is one place" in named_like(new, old.columns, "Malmö").attrs["notes"][0]


@pytest.mark.parametrize(
    ("new", "given", "saved", "expected"),
    [
        (["Tea", "mate"], None, ["tea"], {"mate": 1, "tea": 0}),
        (["tea"], "NO", ["tea (Norway)", "tea (NO)"], {"tea (Norway)": 0, "tea (NO)": 0}),
        (["tea (SE)", "tea (NO)"], None, ["tea (Norge)"], {"tea (SE)": 0, "tea (Norge)": 1}),
        (["tea"], "NO", ["tea (Sweden)", "tea (Norway)"], {"tea (Norway)": 0}),
        (["tea"], None, ["tea", "tea (iced)"], {"tea": 0}),
    ],
)
def test_new_series_take_their_saved_names(new, given, saved, expected):
    frame = pd.DataFrame([range(len(new))], columns=new)
    frame.attrs = {"place": given} if given else {}
    assert named_like(frame, pd.Index(saved)).iloc[0].to_dict() == expected
