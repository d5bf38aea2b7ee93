from trendspot.core.notes import Concern, Notes


def test_grouping_loses_no_statement_about_a_file():
    by_file = {"a.csv": Notes(), "b.csv": Notes(), "c.csv": Notes()}
    for name, column in [("a.csv", "x"), ("a.csv", "y"), ("b.csv", "x"), ("c.csv", "z")]:
        by_file[name].doubt(Concern.GAPS, f"Gaps in {column}.", "Fill them.")
    notes = Notes(doubts=["Something else."])
    notes.add_files(by_file)
    assert notes.sentences() == [
        "Something else.",
        "a.csv and b.csv: Gaps in x. Likewise for c.csv. Fill them.",
        "a.csv: Gaps in y. Fill them.",
    ]
