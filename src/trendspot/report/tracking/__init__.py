"""The report of a survey tracker."""

from trendspot.core.text import counted
from trendspot.report.page import Page, Section
from trendspot.report.tracking import changes, courses, evidence, patterns
from trendspot.tracking import TrackerResult


def compose(result: TrackerResult) -> Page:
    changed = changes.changes(result)
    sections = [
        Section("What changed", changed[:1]),
        Section("Events and method changes", changes.events(result)),
        Section("Each measure's course", courses.courses(result)),
        Section("Other changes", changed[1:]),
        Section("Segments", [*changes.differences(result), *courses.segment_courses(result)]),
        Section("Sources", changes.sources(result)),
    ]
    background = [
        Section("How estimates get revised", [courses.revisions(result)]),
        Section("What the model adds", evidence.accuracy(result)),
        Section("What moves together", patterns.factor_map(result)),
        Section("Seasons and covariates", changes.effects(result)),
        Section("Test on samples from this file", evidence.comparison(result)),
        Section("The data and the model", evidence.background(result)),
    ]
    facts, label = result.facts(), result._survey.label
    parts = [
        counted(facts["measures"], "measure"),
        counted(int((result.waves["interviews"] > 0).sum()), "wave"),
        counted(facts["interviews"], "interview") if facts["interviews"] else "published means",
        f"{label(facts['first_period'])} to {label(facts['last_period'])}",
    ]
    return Page(
        ", ".join(parts), sections, picture=courses.main_measures(result), background=background
    )
