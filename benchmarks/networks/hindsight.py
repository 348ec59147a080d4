"""`homogenise` where the truth is known: HOME's networks, a clean one, and dated moves."""

from pathlib import Path

import numpy as np

import regimewatch

MOVES = {
    "Braemar": "2005-08",
    "Lowestoft*": "2007-09",
    "Nairn": "1998-01",
    "Southampton": "1970-01",
    "Whitby*": "2000-01",
}


def squared_errors(found, clean):
    """For each station: of months, of years, and of the trend a century."""
    errors = found - clean
    errors -= errors.mean()
    years = errors.groupby(errors.index.year).mean()
    trends = [np.polyfit(s.dropna().index, s.dropna(), 1)[0] * 100 for _, s in years.items()]
    return np.column_stack([(errors**2).mean(), (years**2).mean(), np.square(trends)])


def rms(parts):
    return "  ".join(f"{value:.3f}" for value in np.sqrt(np.vstack(parts).mean(axis=0)))


def home(data: Path):
    print("networks     RMSE of months, years and trends: raw | adjusted")
    raw, adjusted = [], []
    for path in sorted((data / "home").glob("inho_*.dat")):
        clean = regimewatch.read(path.with_name(path.name.replace("inho", "orig"))).to_pandas()
        raw.append(squared_errors(regimewatch.read(path).to_pandas(), clean))
        adjusted.append(squared_errors(regimewatch.homogenise(path).to_pandas(), clean))
    for label, part in (("1 to 5", slice(5)), ("6 to 10", slice(5, None)), ("all", slice(None))):
        print(f"{label:12} {rms(raw[part])} | {rms(adjusted[part])}")


def untouched(data: Path):
    for element in ("Temperature", "Precipitation"):
        options = {"series": f"*.{element}"}
        published = regimewatch.read(data / "meteoswiss", **options).to_pandas()
        result = regimewatch.homogenise(data / "meteoswiss", **options)
        centuries = published.count().sum() / 1200
        changes = rms([squared_errors(result.to_pandas(), published)])
        print(f"{element}: {len(result)} breaks in {centuries:.0f} station-centuries;", end=" ")
        print(f"RMS change of months, years and trends {changes}")


def moves(data: Path):
    options = {"series": ["*.tmax", "*.tmin"]}
    unaided = regimewatch.homogenise(data / "metoffice", **options)
    given = [f"{station}={date}" for station, date in MOVES.items()]
    aided = regimewatch.homogenise(data / "metoffice", move=given, **options)
    print(*unaided.notes[-2:], sep="\n")
    for known in (record for record in aided if record["known"]):
        near = [
            f"{record['size']:+.2f} in {record['onset']}"
            for record in unaided
            if record["series"] == known["series"]
            and abs(np.datetime64(record["onset"]) - np.datetime64(known["onset"])) <= 24
        ]
        found = ", ".join(near) or "nothing"
        print(
            f"{known['series']:18} {known['onset']} given: {known['size']:+.2f}; unaided: {found}"
        )
