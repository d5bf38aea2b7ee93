"""A trends result in plain sentences, the weightiest first."""

from trendspot.trends.estimates import Estimates
from trendspot.trends.wording.changes import on_changes
from trendspot.trends.wording.explanations import on_checks, on_drivers, on_events, on_outcomes
from trendspot.trends.wording.published import on_published_trends
from trendspot.trends.wording.series import on_outlook, on_stages
from trendspot.trends.wording.trends import on_trends


def findings(result: Estimates) -> list[str]:
    describe = on_trends if result._view.has_own_drift else on_published_trends
    lead, *trends = describe(result)
    parts = (on_stages, on_outlook, on_events, on_drivers, on_outcomes)
    rest = [sentence for part in parts for sentence in part(result)]
    return [*on_changes(result), lead, *trends, *rest, *on_checks(result)]
