"""What the user knows besides the panel: drivers, dated events and outcomes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.core.text import quoted
from trendspot.data import Table, period_labels, to_frequency
from trendspot.trends.explain.drivers import FEWEST_PERIODS, covering
from trendspot.trends.explain.events import event_indicators
from trendspot.trends.explain.outcomes import match_outcomes


@dataclass(frozen=True, eq=False)
class Aligned:
    """A context on exactly one panel's periods. `inputs` holds the drivers, then the events."""

    inputs: pd.DataFrame | None
    outcomes: pd.DataFrame | None
    warnings: list[str]


@saved("trends.Context")
@dataclass(frozen=True, eq=False)
class Context:
    """At the panel's frequency, but over their own spans, so that an update can use the rest."""

    drivers: pd.DataFrame | None = None
    outcomes: pd.DataFrame | None = None
    events: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        index: pd.Index,
        drivers: Table | None,
        outcomes: Table | None,
        events: Mapping[str, Any] | None,
    ) -> tuple["Context", list[str]]:
        """The context, with notes on how its frames were converted."""
        if not isinstance(events, Mapping | None):
            raise InputError("events must map each name to its dates, as in {'Recall': '2010-02'}.")
        frames = [
            None if data is None else to_frequency(data, index) for data in (drivers, outcomes)
        ]
        notes = [note for frame in frames if frame is not None for note in frame.attrs.pop("notes")]
        dates = {str(name): period_labels([when])[0] for name, when in (events or {}).items()}
        return cls(frames[0], frames[1], dates), notes

    def aligned(self, panel: pd.DataFrame) -> Aligned:
        """Raises an InputError if any part does not fit the panel."""
        events = event_indicators(self.events, panel.index)
        inputs = outcomes = None
        warnings: list[str] = []
        if self.drivers is not None:
            if len(both := self.drivers.columns.intersection(events.columns)):
                raise InputError(f"{quoted(both)} names both a driver and an event. Rename one.")
            drivers, warnings = covering(self.drivers, panel.index)
            inputs = pd.concat([drivers, events], axis=1)
        elif self.events and len(panel) >= FEWEST_PERIODS:
            inputs, warnings = covering(events, panel.index)
        if self.outcomes is not None:
            outcomes, unmatched = match_outcomes(self.outcomes, panel)
            warnings += unmatched
        return Aligned(inputs, outcomes, warnings)
