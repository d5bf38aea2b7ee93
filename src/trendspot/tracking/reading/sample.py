"""A table of respondents as arrays: their answers, their weights and how they were drawn."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted
from trendspot.data import to_numbers
from trendspot.tracking.options import DESIGN, Options
from trendspot.tracking.questions import screening
from trendspot.tracking.questions.question import Question
from trendspot.tracking.questions.roles import column_of
from trendspot.tracking.questions.selection import column_in, read_answers
from trendspot.tracking.reading.design import summarise_design
from trendspot.tracking.reading.respondents import Respondents, source_means, summarise
from trendspot.tracking.survey import Survey, check_size
from trendspot.tracking.waves import Waves

_FEW_CLUSTERS = 10


@dataclass(frozen=True, eq=False)
class Sample:
    rows: Respondents
    sources: pd.Categorical | None
    measures: list[Hashable]
    labels: dict[Hashable, str]
    questions: dict[Hashable, Question]
    net_scores: tuple[Hashable, ...]

    def summarised(
        self, chosen: Flags, periods: pd.Index
    ) -> tuple[Waves, pd.DataFrame | None, bool]:
        """The chosen rows' waves, any sources' own means, and whether EM converged."""
        rows = self.rows if chosen.all() else self.rows.among(chosen)
        waves, converged = summarise(rows.answers, rows.positions, rows.weights, len(periods))
        waves = replace(waves, design=summarise_design(rows, waves))
        if self.sources is None:
            return waves, None, converged
        cells = [
            (wave, measure, self.sources.categories[source], mean, part)
            for wave, source, means, parts in source_means(rows, self.sources.codes[chosen], waves)
            for measure, mean, part in zip(self.measures, means, parts, strict=True)
            if np.isfinite(mean)
        ]
        table = pd.DataFrame(cells, columns=["period", "measure", "source", "mean", "part"])
        return waves, table.assign(period=periods[table["period"].astype(int)]), converged


def read_sample(
    frame: pd.DataFrame, options: Options, positions: Integers, like: Survey | None, notes: Notes
) -> Sample:
    earlier = None if like is None else like.asked_questions
    answered = read_answers(frame, options, positions, earlier, notes)
    check_size(int(positions.max()) + 1, len(answered.values))
    weights = _weights(frame, options, positions, notes)
    names, values = list(answered.values), np.column_stack(list(answered.values.values()))
    answered.values.clear()  # A large survey has no room for its answers twice.
    names, values = _without_twins(names, values, list(like.measures) if like else [], notes)
    values[~(weights > 0)] = np.nan
    rows = Respondents(
        values, positions, weights, *(_units(frame, options, job, notes) for job in DESIGN)
    )
    if rows.clusters is not None:
        _check_clusters(rows, options, notes)
    return Sample(
        rows=rows,
        sources=None if options.source is None else labels_of(frame, options.source),
        measures=names,
        labels={name: text for name, text in answered.labels.items() if name in names},
        questions=answered.questions,
        net_scores=tuple(answered.net_scores),
    )


def labels_of(frame: pd.DataFrame, name: Hashable) -> pd.Categorical:
    """Each row's segment or source, by its label if it has one."""
    column = column_in(frame, column_of(frame, name))
    texts = np.array([*map(column.text, column.answers), "(blank)"], dtype=object)
    places = column.by_row(range(len(column.answers)))
    return pd.Categorical(texts[np.nan_to_num(places, nan=-1).astype(int)])


def _weights(frame: pd.DataFrame, options: Options, positions: Integers, notes: Notes) -> Floats:
    if options.weight is None:
        return np.ones(len(frame))
    name = column_of(frame, options.weight)
    weights = to_numbers(frame[name]).to_numpy()
    notes.doubts += screening.check_weights(name, weights, positions)
    return weights


def _units(frame: pd.DataFrame, options: Options, job: str, notes: Notes) -> Integers | None:
    """Codes for a column of the design. Each row without one stands alone."""
    if (name := getattr(options, job)) is None:
        return None
    codes, distinct = pd.factorize(frame[column_of(frame, name)])
    if blank := int((codes < 0).sum()):
        notes.doubts.append(
            f"'{name}' is empty in {counted(blank, 'row')}, which were taken as unrelated to any "
            "other. Fill it in if they are not."
        )
        codes[codes < 0] = len(distinct) + np.arange(blank)
    return codes.astype(np.int64)


def _check_clusters(rows: Respondents, options: Options, notes: Notes) -> None:
    keys = {"wave": rows.positions, "cluster": rows.clusters, "stratum": rows.strata}
    usual = pd.DataFrame(keys).drop_duplicates()["wave"].value_counts().median()
    if usual < 2:
        raise InputError(
            f"Most waves have only one value of '{options.cluster}', so its clusters cannot be "
            "told from the waves. Name the column of sampling points, or leave out --cluster."
        )
    if usual < _FEW_CLUSTERS:
        notes.doubts.append(
            f"A wave has only about {usual:.0f} clusters, so their effect is poorly known and the "
            "intervals may be too narrow. If they are pollsters or modes, use --source."
        )


def _without_twins(
    names: list[Hashable], values: Floats, saved_names: list[Hashable], notes: Notes
) -> tuple[list[Hashable], Floats]:
    """Measures already tracked stay, though their answers may agree throughout one new wave."""
    twins = screening.twins(values)
    twins = {twin: first for twin, first in twins.items() if names[twin] not in saved_names}
    notes.doubts += [
        f"'{names[twin]}' is a duplicate of '{names[first]}', so it was left out. Check the export "
        "if they should differ."
        for twin, first in twins.items()
    ]
    kept = [number for number in range(len(names)) if number not in twins]
    return [names[number] for number in kept], values[:, kept] if twins else values
