"""What the default analysis finds in the car brands, over the paper's window and over all of it."""

import trendspot
from benchmarks.support import reference_file

DRIVERS = ("GASREGM", "UNRATE", "UMCSENT")
KNOWN_DATES = (("2009-06", "2009-09"), ("2010-01", "2010-02"), ("2015-09", "2015-10"))


def main() -> None:
    cars = trendspot.read_series(reference_file("panels/us_car_brands_48_monthly.csv"))
    drivers = trendspot.read_series(
        *(reference_file(f"drivers/fred_{name}.csv") for name in DRIVERS)
    )
    for panel in (cars.loc[:"2010-09"], cars):
        result = trendspot.fit_trends(panel, drivers=drivers)
        print(result.summary())
        print(result.members.groupby("trend")["series"].agg(", ".join).to_dict())
        for first, last in KNOWN_DATES:
            shocks = result.shocks[result.shocks["period"].between(first, last)]
            if len(shocks):
                print(shocks.round({"z": 1}).to_string(index=False, header=False))
        links = result.drivers.effects.query("kept")
        print(
            links[["trend", "driver", "strongest_lag", "effect", "lower", "upper"]]
            .round(2)
            .to_string(),
            end="\n\n",
        )


if __name__ == "__main__":
    main()
