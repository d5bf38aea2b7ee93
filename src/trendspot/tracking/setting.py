"""What is known of a survey's waves besides their means, as arrays for the models."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.data.calendar.frequency import ordinals
from trendspot.tracking.options import Options
from trendspot.tracking.survey import Survey


class Guide(NamedTuple):
    """The estimated course of the people outside a segment. It is NaN for a measure they lack."""

    measures: pd.Index
    means: Floats  # [wave, measure] without the events, seasons and covariates
    covariances: Floats  # [measure, wave, wave]

    def for_measures(self, measures: pd.Index) -> "Guide":
        columns = self.measures.get_indexer(measures)
        known = np.where(columns < 0, np.nan, 1.0)
        covariances = self.covariances[columns] * known[:, None, None]
        return Guide(measures, self.means[:, columns] * known, covariances)


@dataclass(frozen=True, eq=False)
class Setting:
    regressors: tuple[Floats, ...]  # Groups of [wave, regressor] columns.
    gaps: Floats  # [wave] the time since the wave before, over the usual time
    events: Floats  # [wave, event] 1 while it lasts
    earlier_methods: Floats  # [wave, method change] 1 before it
    source_means: Floats  # [source, wave, measure]
    source_parts: Floats  # [source, wave, measure] its part of the precision of the wave's mean
    guide: Guide | None

    @property
    def tested_count(self) -> int:
        return self.events.shape[1] + self.earlier_methods.shape[1] + len(self.source_means)

    @classmethod
    def of(
        cls, survey: Survey, regressors: tuple[Floats, ...], options: Options, guide: Guide | None
    ) -> "Setting":
        steps = np.diff(ordinals(survey.periods))
        lasting = {
            name: f"{when.removesuffix('..')}.."
            for name, when in (options.method_changes or {}).items()
        }
        means, parts = _by_source(survey)
        return cls(
            regressors=regressors,
            gaps=np.r_[1.0, steps / np.median(steps)],
            events=_indicators(survey, options.events or {}),
            earlier_methods=1 - _indicators(survey, lasting),
            source_means=means,
            source_parts=parts,
            guide=guide and guide.for_measures(survey.measures),
        )


def _indicators(survey: Survey, dates: Mapping[str, str]) -> Floats:
    """A column for each of 'P', 'P..P' and 'P..', which is 1 in those waves."""
    columns, surveyed = np.zeros((len(survey.periods), len(dates))), survey.waves.surveyed
    for column, (name, when) in zip(columns.T, dates.items(), strict=True):
        column[survey.span(when)] = 1
        if np.ptp(column[surveyed]) == 0:
            raise InputError(
                f"'{name}' ({when}) covers {'every' if column[surveyed].any() else 'no'} wave with "
                "interviews, so it cannot be tested. Check its dates."
            )
    return columns


def _by_source(survey: Survey) -> Floats:
    """Means and parts, each [source, wave, measure]."""
    names = pd.Index(survey.source_names)
    cells = np.full((2, len(names), *survey.waves.means.shape), np.nan)
    cells[1] = 1.0
    if survey.sources is not None and len(names):
        rows = survey.sources[survey.sources["measure"].isin(survey.measures)]
        source, wave, measure = (
            index.get_indexer(rows[name])
            for name, index in [
                ("source", names), ("period", survey.periods), ("measure", survey.measures),
            ]
        )  # fmt: skip
        cells[:, source, wave, measure] = rows[["mean", "part"]].to_numpy(float).T
    return cells
