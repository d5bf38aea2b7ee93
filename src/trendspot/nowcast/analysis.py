"""From usable inputs to the tables of a nowcast: the steps that a fit and an update share."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.notes import Notes
from trendspot.data import periods_per_year
from trendspot.forecasting.scores import coverage
from trendspot.nowcast.caveats import note_caveats
from trendspot.nowcast.estimates import Estimates, by_series
from trendspot.nowcast.estimation import gains
from trendspot.nowcast.estimation.nowcaster import Nowcaster, Replayed
from trendspot.nowcast.inputs import Inputs
from trendspot.nowcast.options import Options
from trendspot.nowcast.projection import Projection

_MOST_PATH_POINTS = 15  # A quarter's weeks, and its start.


def analyse(nowcaster: Nowcaster, inputs: Inputs, options: Options, notes: Notes) -> Estimates:
    names = inputs.targets.columns
    targets = [Target(nowcaster, number) for number in range(len(names))]
    replays = [target.replays() for target in targets]
    scores = [
        pd.DataFrame([_scores(target, edges, replayed, options.seed) for edges, replayed in own])
        for target, own in zip(targets, replays, strict=True)
    ]
    main = [own[0][1] for own in replays]
    past = [_replay_table(target, one) for target, one in zip(targets, main, strict=True)]
    nowcasts = [one.nowcasts(inputs.targets.iloc[:, one.number]) for one in targets]
    tables = {
        "nowcasts": by_series(names, nowcasts),
        "path": by_series(names, [target.path() for target in targets]),
        "contributions": by_series(names, [one.parts() for one in targets]),
        "replay": by_series(names, past),
        "gains": _judged(by_series(names, scores)),
    }
    note_caveats(nowcaster.timeline, options, tables["nowcasts"], tables["gains"], notes)
    return Estimates(
        **tables,
        overall_gain=_overall_gain(main, options.seed) if len(names) > 1 else None,
        options=options,
        converged=True,  # Nothing is optimised.
        notes=tuple(notes.sentences()),
        _inputs=inputs,
        _projections=tuple(target.projection for target in targets),
    )


class Target:
    """One target's estimates. A step counts the periods after the first that it lacks."""

    def __init__(self, nowcaster: Nowcaster, number: int) -> None:
        self._nowcaster, self.number = nowcaster, number
        self._present = nowcaster.presents[number]
        self.edges = nowcaster.edges(number)
        self.projection = nowcaster.projection(number, self.edges)

    @property
    def featured_steps(self) -> list[int]:
        """The first period that the target lacks, and the latest that the indicators reach."""
        return sorted({0, len(self.edges) - 1})

    def contributions(self, step: int) -> pd.Series:
        return self._nowcaster.contributions(self.number, self.edges, step)

    def nowcasts(self, history: pd.Series) -> pd.DataFrame:
        table = self.projection.table().head(len(self.edges))
        year = round(periods_per_year(history.index) or 0)
        return table.assign(
            year_earlier=history.reindex(table["period"] - year).to_numpy(),
            share_seen=[_share_seen(edge) for edge in self.edges],
            unusualness=[
                self._nowcaster.surprises(edge).unusualness[self._present + step]
                for step, edge in enumerate(self.edges)
            ],
        )

    def path(self) -> pd.DataFrame:
        """The estimate at the start of each featured period, and as the indicators came in."""
        nowcaster, rows = self._nowcaster, []
        for step in self.featured_steps:
            moments = nowcaster.indicators.moments(self._present + step)
            kept = np.linspace(0, len(moments) - 1, min(len(moments), _MOST_PATH_POINTS))
            for moment in moments[kept.round().astype(int)]:
                edges = nowcaster.edges(self.number, moment)[: step + 1]
                row = nowcaster.projection(self.number, edges).table().iloc[[step], :-1]
                row.insert(1, "as_of", _day_before(moment, nowcaster.index))
                row.insert(2, "share_seen", _share_seen(edges[step]) if step < len(edges) else 0.0)
                rows.append(row)
        return pd.concat(rows)

    def parts(self) -> pd.DataFrame:
        """What each indicator adds to the featured estimates, the largest first."""
        tables, projection = [], self.projection
        for step in self.featured_steps:
            sizes = self._nowcaster.surprises(self.edges[step]).sizes[self._present + step]
            moves = self.contributions(step)
            effects = projection.scale.shared_out(projection.alone[step], moves.to_numpy())
            columns = {"indicator": moves.index, "surprise": sizes, "effect": effects}
            table = pd.DataFrame({"period": projection.periods[step]} | columns)
            tables.append(table.sort_values("effect", key=abs, ascending=False, kind="stable"))
        return pd.concat(tables)

    def replays(self) -> list[tuple[list[Floats], Replayed]]:
        """The past as the first period is seen, then seen whole, then as the latest is seen."""
        cases = [self.edges[:1], [np.ones_like(self.edges[0])], self.edges]
        distinct = {np.array(case).tobytes(): case for case in cases if np.any(case)}
        return [(case, self._nowcaster.replayed(self.number, case)) for case in distinct.values()]


def _share_seen(edge: Floats) -> float:
    """How much of a period the indicators that reach into it have seen, on average."""
    return float(edge[edge > 0].mean()) if edge.any() else 0.0


def _day_before(moment: int, index: pd.Index) -> pd.Period | int:
    if isinstance(index, pd.PeriodIndex):
        return pd.Period(ordinal=moment - 1, freq="h").asfreq("D")
    return moment - 1


def _replay_table(target: Target, replayed: Replayed) -> pd.DataFrame:
    scale = target.projection.scale
    past = Projection(replayed.periods, scale, replayed.alone, replayed.centres, replayed.spreads)
    table = past.table().assign(unusualness=replayed.unusualness)
    table.insert(1, "actual", scale.in_units(replayed.actual))
    return table


def _scores(target: Target, edges: list[Floats], replayed: Replayed, seed: int) -> dict[str, float]:
    errors, past = gains.misses(replayed), _replay_table(target, replayed)
    return {
        "ahead": len(edges),
        "share_seen": _share_seen(edges[-1]),
        "indicators": np.count_nonzero(edges[-1]),
        "periods": len(errors),
        "error_simple": gains.simple_error(replayed),
        "error_alone": errors["alone"].mean(),
        "error_with": errors["with"].mean(),
        "coverage": coverage(*past[["lower", "upper", "actual"]].to_numpy().T),
        **gains.gain_by_times(replayed),
        **gains.tested_gain(errors, len(edges), seed),
    }


def _judged(scores: pd.DataFrame) -> pd.DataFrame:
    """The targets' first replays are one family of tests, their second ones another, and so on."""
    families = scores.groupby(scores.groupby("series").cumcount())
    return pd.concat([gains.with_verdicts(family) for _, family in families]).sort_index()


def _overall_gain(replays: list[Replayed], seed: int) -> pd.DataFrame:
    """Each target's errors count relative to its own mean error without the indicators."""
    errors = [gains.misses(replayed) for replayed in replays]
    together = pd.concat([one / one["alone"].mean() for one in errors]).groupby(level=0).sum()
    row = {"periods": len(together), **gains.tested_gain(together, 1, seed)}
    return gains.with_verdicts(pd.DataFrame([row]))
