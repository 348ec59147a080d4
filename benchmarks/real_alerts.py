"""What the daemon would have said of real series. A check, and never something to tune to.

python -m benchmarks.real_alerts [--data DIR] [--plot OUT.png]
"""

import argparse
from pathlib import Path

from benchmarks.alerts import table
from feeds.files import ReadOptions, read_file
from monitor.analysis.derive import aggregated, transformed
from monitor.analysis.step import Observations, latest, start, step
from monitor.model.watch import Watch

WORLD_BANK = "world/worldbank_headline_cpi_monthly_wide.csv"
# label: (file, part of the series' name, first year)
SERIES = {
    "US core CPI": ("us/CPILFESL_to_2026-01.csv", "", "1985"),
    "US trimmed mean": ("us/TRMMEANCPIM158SFRBCLE.csv", "", "1985"),
    "US headline CPI": ("us/CPIAUCSL_to_2026-01.csv", "", "1985"),
    "Nigeria CPI": (WORLD_BANK, "NGA", "1985"),
    "Ethiopia CPI": (WORLD_BANK, "ETH", "1985"),
    "Kenya CPI": (WORLD_BANK, "KEN", "1985"),
    # Before this the rounded index is zero, or has one digit.
    "Turkey CPI": (WORLD_BANK, "TUR", "1995"),
    "Oxford, maximum temperature": ("climate/metoffice_oxford_to_2019-07.txt", "tmax", "1853"),
    "Oxford, rain": ("climate/metoffice_oxford_to_2019-07.txt", "rain", "1853"),
    "Blue Hill, maximum temperature": (
        "climate/ncei_cdo_USC00190736_blue_hill.csv",
        "TMAX",
        "1967",
    ),
}


def load(folder, file, name, first_year):
    reading = read_file(folder / "series" / file, ReadOptions())
    series = next(series for series in reading.series if name in series.name)
    if series.frequency.unit == "day":
        series = aggregated(series, "mean")
    return series.between(series.frequency.span(first_year)[0]).known()


def replayed(series):
    watch = Watch(series.name, series.frequency, unit=series.unit)
    return latest(step(start(watch), Observations(series.periods, series.values))[1])


def row(label, series, events):
    show = series.frequency.format
    confirmed = [event for event in events if event.status == "confirmed"]
    since = series.frequency.span("2021")[0]
    surge = [e for e in events if e.direction == "up" and since <= e.detected < since + 24]
    return [
        label,
        f"{show(series.periods[0])} to {show(series.periods[-1])}",
        len(events),
        len(confirmed),
        f"{show(surge[0].detected)} ({surge[0].status})" if surge else "",
    ]


def plot(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(16, 2.2 * len(results)), layout="constrained")
    colours = {"confirmed": "tab:red", "warning": "tab:orange", "retracted": "tab:grey"}
    for axes, (label, series, events) in zip(figure.subplots(len(results)), results, strict=True):
        shown, _ = transformed(series, "auto" if "," not in label else "anomaly")
        axes.plot(1970 + shown.periods / 12, shown.values, linewidth=0.6)
        axes.set_title(label, loc="left")
        if shown.values.max() > 150:
            axes.set_yscale("symlog", linthresh=30)
        for event in events:
            onset, detected = 1970 + event.onset / 12, 1970 + (event.detected + 1) / 12
            axes.axvspan(onset, detected, color=colours[event.status], alpha=0.3)
            name = f"{event.kind[:3]} {event.direction}"
            axes.text(onset, 1, name, transform=axes.get_xaxis_transform(), va="top", size=8)
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    loaded = {label: load(arguments.data, *source) for label, source in SERIES.items()}
    results = [(label, series, replayed(series)) for label, series in loaded.items()]
    header = ["series", "span", "events", "confirmed", "first warning of a rise in 2021-22"]
    table(header, (row(*result) for result in results))
    if arguments.plot:
        plot(results, arguments.plot)


if __name__ == "__main__":
    main()
