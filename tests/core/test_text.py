import pytest

from trendspot.core.text import listed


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
