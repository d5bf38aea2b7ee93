"""A million respondents x 20 measures x 60 waves, with 10% of answers skipped.

python -m benchmarks.track_speed
"""

import time

from benchmarks.support import in_fresh_process, show, show_machine
from trendspot import fit_tracker, simulate_survey

WAVES, MEASURES = 60, 20


def fit_seconds(rows: int) -> tuple[float, float]:
    """Wall and CPU time of the fit alone. Memory is the whole process's, data included."""
    survey = simulate_survey(WAVES, -(-rows // WAVES), MEASURES, factors=3, non_response=0.1)
    started, cpu_started = time.perf_counter(), time.process_time()
    result = fit_tracker(survey.respondents)
    assert result.converged
    return time.perf_counter() - started, time.process_time() - cpu_started


def main() -> None:
    show_machine()
    fit_tracker(simulate_survey(6, 20, 3, non_response=0.1).respondents)  # Compiles, once.
    runs = {rows: in_fresh_process(fit_seconds, rows) for rows in (250_000, 500_000, 1_000_000)}
    for rows, run in runs.items():
        show(f"{rows:,} respondents", "{:.1f} s ({:.1f} s of CPU)".format(*run.value))
    largest = runs[1_000_000]
    seconds, growth = largest.value[0], largest.value[1] / runs[250_000].value[1]
    show("A million respondents: time", f"{seconds:.1f} s", "under 20 s", seconds < 20)
    memory = largest.megabytes
    show("A million respondents: peak memory", f"{memory:,.0f} MB", "under 1 GB", memory < 1024)
    show("CPU time for 4 times the rows", f"{growth:.1f} times", "at most 4 times", growth <= 4)


if __name__ == "__main__":
    main()
