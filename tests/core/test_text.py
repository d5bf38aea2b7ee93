import pytest

from trendspot.core.text import above_or_below, listed, signed


@pytest.mark.parametrize(
    ("items", "text"),
    [
        (["Tea, loose"], "Tea, loose"),
        (["Tea", "Coffee", "Cocoa"], "Tea, Coffee and Cocoa"),
        (["Tea, loose", "Coffee", "Cocoa"], "Tea, loose; Coffee and Cocoa"),
        (["'Tea, loose'", "'Coffee'", "'Cocoa'"], "'Tea, loose', 'Coffee' and 'Cocoa'"),
        (["Tea (+5%, rising)", "Coffee", "Cocoa"], "Tea (+5%, rising), Coffee and Cocoa"),
    ],
)
def test_a_list_shows_where_each_name_ends(items, text):
    assert listed(items) == text


@pytest.mark.parametrize(
    ("share", "figure", "words"),
    [(0.123, "+12%", "12% above"), (-0.03, "-3%", "3% below"), (-0.004, "0%", "level with")],
)
def test_a_change_that_rounds_to_nothing_has_no_side(share, figure, words):
    assert (signed(share), above_or_below(share)) == (figure, words)
