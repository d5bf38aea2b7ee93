"""The time and memory of a nowcast of 12 targets from 1,131 searches over 12 years."""

import time

import trendspot
from benchmarks.support import in_fresh_process, reference_file, show


def retail() -> float:
    target = trendspot.read_series(reference_file("nowcast/us_retail_sales_monthly.csv"))
    searches = trendspot.read_series(reference_file("panels/us_all_categories_monthly.csv"))
    trendspot.fit_nowcast(target["2008":"2019"], searches["2008":"2020-01"])
    return time.process_time()


def weekly_searches() -> float:
    data = trendspot.simulate_nowcast(144, 1131, 20, targets=12)
    trendspot.fit_nowcast(data.target, data.indicators)
    return time.process_time()


if __name__ == "__main__":
    reference_file("nowcast")
    for label, work in (("Monthly searches", retail), ("Simulated weekly ones", weekly_searches)):
        run = in_fresh_process(work)
        figure = f"{run.seconds:.1f} s ({run.value:.1f} s CPU), {run.megabytes:.0f} MB"
        is_met = run.seconds < 10 and run.megabytes < 1024
        show(f"{label}, with imports and the replay", figure, "under 10 s and 1 GB", is_met)
