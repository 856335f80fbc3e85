"""The index in the layouts of four assessment models: Stock Synthesis, JABBA, SPiCT and jjm."""

import textwrap
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from engine.export.options import ExportOptions
from engine.report import Report
from engine.wording import MONTHS, listed

_LAYOUTS = (
    "ss3.txt, for Stock Synthesis: the error is the standard error of the log. Change the fleet numbers to the "
    "model's.",
    "jabba_cpue.csv and jabba_se.csv, for JABBA: the same error. They need a row for each year of the catch series.",
    "spict.csv, for SPiCT: stdevfacI is that error over its mean in the series.",
    "jjm.txt, for the jack mackerel model: the error is the CV times the index.",
)


def assessment_files(report: Report, options: ExportOptions) -> dict[str, str | pd.DataFrame]:
    """By name. There are none for a report without an index."""
    if not {"index", "covariance"} <= report.tables.keys() or (rows := mean_scaled(report)).empty:
        return {}
    cv = np.maximum(np.sqrt(np.expm1(rows["log_se"] ** 2) + (options.added_cv or 0) ** 2), options.cv_floor or 0)
    rows = _timed(rows.assign(cv=cv, log_se=np.sqrt(np.log1p(cv**2))))
    remarks = list(_remarks(report, rows, options))
    comments = _commented(remarks)
    files = {
        "ss3.txt": comments + _stock_synthesis(rows),
        "jabba_cpue.csv": _by_year(rows, "index", options.span()),
        "jabba_se.csv": _by_year(rows, "log_se", options.span()),
        "spict.csv": _spict(rows),
        "jjm.txt": comments + _jjm(rows),
        "notes.txt": "\n\n".join(textwrap.fill(text, 110) for text in (*remarks, *_LAYOUTS)) + "\n",
    }
    return {f"assessment/{name}": content for name, content in files.items()}


def mean_scaled(report: Report) -> pd.DataFrame:
    """Each series at a geometric mean of 1, where every period has an error; scaled to one period, that has none."""
    index, covariances = report.tables["index"].frame, report.tables["covariance"].frame
    known = index[np.isfinite(index["log_index"]) & (index["log_se"] < 10)]
    frames = []
    for name, own in known.groupby("series", sort=False):
        if len(own) < 2:
            continue
        pairs = covariances[covariances["series"] == name].pivot(index="period", columns="other_period")["covariance"]
        centring = np.eye(len(own)) - 1 / len(own)
        variances = np.diag(centring @ pairs.loc[own["period"], own["period"]].to_numpy() @ centring)
        values = {"index": np.exp(centring @ own["log_index"].to_numpy()), "log_se": np.sqrt(variances.clip(0))}
        frames.append(own[["series", "period"]].assign(**values))
    return pd.concat(frames, ignore_index=True) if frames else known.iloc[:0]


def _timed(rows: pd.DataFrame) -> pd.DataFrame:
    """With the year, the middle of the period as a share of it, and a name for each yearly series."""
    pieces = rows["period"].str.partition("-")
    year, part = pieces[0].astype(int), pieces[2]
    per_year = 1 if (part == "").all() else 4 if part.str.startswith("Q").all() else 12
    middle = (part.str.removeprefix("Q").replace("", "1").astype(int) - 0.5) / per_year
    names = rows["series"].replace("all", "CPUE").map(lambda name: " ".join(name.split()))
    return rows.assign(year=year, middle=middle, name=names, yearly=names + (" " + part).str.rstrip())


def _remarks(report: Report, rows: pd.DataFrame, options: ExportOptions) -> Iterator[str]:
    yield f"{report.title}, from Leadline. Each series is scaled to a geometric mean of 1."
    changes = [f"a CV of {options.added_cv:g} added in squares"] if options.added_cv else []
    changes += [f"a floor of {options.cv_floor:g} on the CV"] if options.cv_floor else []
    yield (
        f"The errors are the model's, with {' and then '.join(changes)}."
        if changes
        else "The errors are the model's alone. They leave out changes in catchability, so they may be too small."
    )
    if (rows["middle"] != 0.5).any():
        yield "JABBA and jjm take yearly values, so for them each quarter or month is a series of its own."
    if report.first_month > 1:
        yield (
            f"Years are fishing years, which start in {MONTHS[report.first_month - 1]} of the year named. "
            "Months and times count from that start."
        )
    index = report.tables["index"].frame
    kept = set(zip(rows["series"], rows["period"], strict=True))
    pairs = zip(index["series"], index["period"], strict=True)
    if lacking := [
        period if name == "all" else f"{name} {period}" for name, period in pairs if (name, period) not in kept
    ]:
        yield f"Left out, for lack of a usable estimate: {listed(lacking, 40)}."
    if (span := options.span()) and not rows["year"].between(*span).all():
        yield "The index has years beyond those of the catch series, which JABBA's files leave out."
    yield from (f"Problem: {finding.message}" for finding in report.findings if finding.level == "problem")


def _commented(texts: Iterable[str]) -> str:
    """In short lines, and on none but comment lines whatever a name holds."""
    return "".join(f"# {line}\n" for text in texts for line in textwrap.wrap(" ".join(text.split()), 110))


def _stock_synthesis(rows: pd.DataFrame) -> str:
    """Its month 1 is 1 January, so the middle of the year is month 7."""
    lines = ["#_year month fleet index error\n"]
    for fleet, (_, own) in enumerate(rows.groupby("series", sort=False), 1):
        lines.append(_commented([f"Fleet {fleet}: {own['name'].iloc[0]}"]))
        columns = zip(own["year"], 1 + 12 * own["middle"], own["index"], own["log_se"], strict=True)
        lines += [f"{year} {month:g} {fleet} {index:.8g} {error:.8g}\n" for year, month, index, error in columns]
    return "".join(lines) + "-9999 0 0 0 0\n"


def _yearly(rows: pd.DataFrame) -> list[pd.DataFrame]:
    return [own for _, own in rows.groupby([pd.factorize(rows["series"])[0], rows["middle"]])]


def _by_year(rows: pd.DataFrame, column: str, span: tuple[int, ...]) -> pd.DataFrame:
    first, last = span or (rows["year"].min(), rows["year"].max())
    years = pd.RangeIndex(first, last + 1, name="Year")
    columns = [own.set_index("year")[column].reindex(years).rename(own["yearly"].iloc[0]) for own in _yearly(rows)]
    return pd.concat(columns, axis=1).reset_index(allow_duplicates=True)


def _spict(rows: pd.DataFrame) -> pd.DataFrame:
    factors = rows["log_se"] / rows.groupby("series")["log_se"].transform("mean")
    frame = pd.DataFrame({"timeI": rows["year"] + rows["middle"], "obsI": rows["index"], "stdevfacI": factors})
    return frame.assign(series=rows["series"]) if rows["series"].nunique() > 1 else frame


def _jjm(rows: pd.DataFrame) -> str:
    series = _yearly(rows)
    blocks = {
        "Inumyears": [[len(own)] for own in series],
        "Iyears": [own["year"] for own in series],
        "Imonths": [[1 + 12 * own["middle"].iloc[0]] for own in series],
        "Index": [own["index"] for own in series],
        "Indexerr": [own["index"] * own["cv"] for own in series],
    }
    return _commented([f"Series, in order: {', '.join(own['yearly'].iloc[0] for own in series)}"]) + "".join(
        f"#{name}\n" + "".join(" ".join(f"{value:.8g}" for value in line) + "\n" for line in lines)
        for name, lines in blocks.items()
    )
