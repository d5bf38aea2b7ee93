from types import SimpleNamespace

import pytest

from trendspot.report.caveats import without_remedy
from trendspot.report.opening import Opening


@pytest.mark.parametrize(
    ("warning", "caveat"),
    [
        ("It is short. Raise --max-iterations, or ask for fewer.", "It is short."),
        (
            "It is short. So it may be noise. Download five years.",
            "It is short. So it may be noise.",
        ),
        ("It stepped. It is still in; if so, use --breaks remove.", "It stepped. It is still in."),
        ("Left out (--transform none keeps them): 'a'.", "Left out: 'a'."),
        ("'St. Louis' has gaps. If they are real, say so.", "'St. Louis' has gaps."),
        ("'Dr. Check' and 'A. If' have gaps. Fill them.", "'Dr. Check' and 'A. If' have gaps."),
        ("'--x' and 'a -- b' have gaps.", "'--x' and 'a -- b' have gaps."),
        ("Gaps in 'a', 'b's', 'c', 'd' and 1,200 more.", "Gaps in 'a', 'b's', 'c' and 1,201 more."),
        ("Gaps in 'a', 'b', 'c', 'd' and 'e'.", "Gaps in 'a', 'b', 'c' and 2 more."),
        ("Two are alike. The flag --merge joins them.", "Two are alike."),
        ("It is young. Treat the peak as a guess.", "It is young. Treat the peak as a guess."),
    ],
)
def test_a_caveat_keeps_the_statement_and_drops_the_remedy(warning, caveat):
    assert without_remedy(warning) == caveat


def opening(findings, warnings=()):
    return Opening.of(
        SimpleNamespace(
            title="T", converged=True, warnings=warnings, notes=(), findings=lambda: findings
        )
    )


def test_the_first_screen_has_a_headline_and_five_findings_and_loses_none():
    found = opening(list("abcdefgh"))
    assert (found.headline, found.findings, found.further_findings) == (
        "a", list("bcdef"), list("gh"),
    )  # fmt: skip


def test_long_findings_fold_sooner_but_one_always_shows():
    assert len(opening(["a", *["b" * 400] * 4]).findings) == 2
    assert len(opening(["a", "b" * 4000, "c"]).findings) == 1


def test_only_warnings_with_a_remedy_are_repeated_for_the_analyst():
    found = opening(["a"], ["It is short. Use --start.", "It is odd."])
    assert found.caveats == ["It is short.", "It is odd."]
    assert found.warnings == ["It is short. Use --start."]


def test_more_about_the_same_names_folds_away():
    found = opening(["a"], ["'x' and 'y' are odd.", "'y' and 'x' are short.", "'x' is late."])
    assert found.caveats == ["'x' and 'y' are odd.", "'x' is late."]
    assert found.further_caveats == ["'y' and 'x' are short."]
