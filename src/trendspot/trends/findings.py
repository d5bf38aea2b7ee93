"""A trends result in plain sentences, the weightiest first."""

from trendspot.trends.estimates import Estimates
from trendspot.trends.wording.changes import on_changes
from trendspot.trends.wording.explanations import on_checks, on_drivers, on_events, on_outcomes
from trendspot.trends.wording.published import on_published_trends
from trendspot.trends.wording.series import on_outlook, on_stages
from trendspot.trends.wording.trends import on_trends


def findings(result: Estimates) -> list[str]:
    describe = on_trends if result._view.has_own_drift else on_published_trends
    lead, support, *other_trends = describe(result)
    news = on_changes(result)
    asked_for = [
        *news[:1],
        *on_events(result),
        *on_drivers(result),
        *on_outcomes(result),
        *news[1:],
    ]
    to_watch = [*on_stages(result), *on_outlook(result)]
    return [
        lead,
        support,
        *asked_for[:2],
        *to_watch,
        *other_trends,
        *asked_for[2:],
        *on_checks(result),
    ]
