"""Write the index in the layouts of four assessment models: Stock Synthesis, JABBA, SPiCT and jjm.

An index that is scaled to one period has no error in that period, so each series is first put in canonical form. With
b the log index of its n periods, V their covariance and C = I - 11'/n the centring matrix,

    index = exp(C b),    se = sqrt(diag(C V C)).

The error is taken as lognormal, so that cv = sqrt(exp(se^2) - 1). An added CV is combined with that in quadrature, any
floor is applied, and the result is turned back into se = sqrt(log(1 + cv^2)).

Francis, R.I.C.C. (1999). The impact of correlations in standardised CPUE indices. New Zealand Fisheries Assessment
Research Document 99/42.
"""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from engine.export.options import ExportOptions
from engine.export.outline import list_problems
from engine.index.periods import Periods
from engine.messages import tr
from engine.report import WHOLE, Report
from engine.wording import MONTHS

ASSESSMENT_FOLDER = "assessment"

_MAX_LOG_SE = 10  # an estimate with a larger error says nothing
_LINE_WIDTH = 110
_SS3_END_OF_ROWS = "-9999 0 0 0 0\n"
_LAYOUT_NOTES = (
    "ss3.txt, for Stock Synthesis: the error is the standard error of the log. Change the fleet numbers to the "
    "model's.",
    "jabba_cpue.csv and jabba_se.csv, for JABBA: the same error. They need a row for each year of the catch series.",
    "spict.csv, for SPiCT: stdevfacI is that error over its mean in the series.",
    "jjm.txt, for the jack mackerel model: the error is the CV times the index.",
)


def make_assessment_files(report: Report, options: ExportOptions) -> dict[str, str | pd.DataFrame]:
    """Return the contents of the files, by their paths. There are none for a report without a usable index."""
    if "index" not in report.tables or "covariance" not in report.tables:
        return {}
    rows = _compute_canonical_index(report)
    if rows.empty:
        return {}
    rows = _add_times_and_labels(_inflate_errors(rows, options))
    remarks = list(_write_remarks(report, rows, options))
    comments = _format_comments(remarks)
    catch_years = options.parse_catch_years()
    notes = [textwrap.fill(text, _LINE_WIDTH) for text in (*remarks, *_LAYOUT_NOTES)]
    files: dict[str, str | pd.DataFrame] = {
        "ss3.txt": comments + _format_stock_synthesis(rows),
        "jabba_cpue.csv": _tabulate_jabba(rows, "index", catch_years),
        "jabba_se.csv": _tabulate_jabba(rows, "log_se", catch_years),
        "spict.csv": _tabulate_spict(rows),
        "jjm.txt": comments + _format_jjm(rows),
        "notes.txt": "\n\n".join(notes) + "\n",
    }
    return {f"{ASSESSMENT_FOLDER}/{name}": content for name, content in files.items()}


def _compute_canonical_index(report: Report) -> pd.DataFrame:
    """Scale each series to a geometric mean of 1, so that every period has an error.

    Returns the columns series, period, index and log_se, for the usable estimates of each series that has two or more.
    """
    index = report.tables["index"].frame
    covariances = report.tables["covariance"].frame
    usable = index[np.isfinite(index["log_index"]) & (index["log_se"] < _MAX_LOG_SE)]
    frames = []
    for name, series in usable.groupby("series", sort=False):
        if len(series) < 2:
            continue
        pairs = covariances[covariances["series"] == name]
        by_period = pairs.pivot(index="period", columns="other_period")["covariance"]
        covariance = by_period.loc[series["period"], series["period"]].to_numpy()
        centring = np.eye(len(series)) - 1 / len(series)
        log_index = centring @ series["log_index"].to_numpy()
        variances = np.diag(centring @ covariance @ centring)
        frames.append(series[["series", "period"]].assign(index=np.exp(log_index), log_se=np.sqrt(variances.clip(0))))
    return pd.concat(frames, ignore_index=True) if frames else usable.iloc[:0]


def _inflate_errors(rows: pd.DataFrame, options: ExportOptions) -> pd.DataFrame:
    """Add the column cv, with any added CV and floor, and make log_se agree with it."""
    added_cv = options.added_cv or 0
    cv_floor = options.cv_floor or 0
    cv = np.maximum(np.sqrt(np.expm1(rows["log_se"] ** 2) + added_cv**2), cv_floor)
    return rows.assign(cv=cv, log_se=np.sqrt(np.log1p(cv**2)))


def _add_times_and_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """Add four columns, from periods that are written like 2001, 2001-Q3 or 2001-07.

    They are the year, the period's midpoint as a fraction of the year, a label for the series, and a yearly_label that
    also names the quarter or month.
    """
    names = rows["period"].tolist()
    periods = Periods.from_name(names[0])
    year, within_year = np.divmod(periods.numbers(names), periods.per_year)
    part_of_year = rows["period"].str.partition("-")[2]
    label = rows["series"].replace(WHOLE, "CPUE").map(_collapse_spaces)
    return rows.assign(
        year=year,
        midpoint=(within_year + 0.5) / periods.per_year,
        label=label,
        yearly_label=label + (" " + part_of_year).str.rstrip(),
    )


def _write_remarks(report: Report, rows: pd.DataFrame, options: ExportOptions) -> Iterator[str]:
    """Yield the paragraphs that whoever uses the files should read first."""
    yield tr("{title}, from Leadline. Each series is scaled to a geometric mean of 1.", title=report.title)
    yield _describe_errors(options)
    is_yearly = (rows["midpoint"] == 0.5).all()
    if not is_yearly:
        yield "JABBA and jjm take yearly values, so for them each quarter or month is a series of its own."
    if report.first_month > 1:
        yield tr(
            "Years are fishing years, which start in {month} of the year named. "
            "Months and times count from that start.",
            month=MONTHS[report.first_month - 1],
        )
    if omitted := _list_omitted_periods(report.tables["index"].frame, rows):
        yield tr("Left out, for lack of a usable estimate: {periods:list 40}.", periods=omitted)
    if catch_years := options.parse_catch_years():
        first, last = catch_years
        if not rows["year"].between(first, last).all():
            yield "The index has years beyond those of the catch series, which JABBA's files leave out."
    yield from list_problems(report)


def _describe_errors(options: ExportOptions) -> str:
    if options.added_cv and options.cv_floor:
        return tr(
            "The errors are the model's, with a CV of {added:g} added in squares and then a floor of {floor:g} on "
            "the CV.",
            added=options.added_cv,
            floor=options.cv_floor,
        )
    if options.added_cv:
        return tr("The errors are the model's, with a CV of {added:g} added in squares.", added=options.added_cv)
    if options.cv_floor:
        return tr("The errors are the model's, with a floor of {floor:g} on the CV.", floor=options.cv_floor)
    return "The errors are the model's alone. They leave out changes in catchability, so they may be too small."


def _list_omitted_periods(index: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    kept = set(zip(rows["series"], rows["period"], strict=True))
    omitted = []
    for series, period in zip(index["series"], index["period"], strict=True):
        if (series, period) not in kept:
            omitted.append(period if series == WHOLE else f"{series} {period}")
    return omitted


def _collapse_spaces(text: str) -> str:
    return " ".join(text.split())


def _format_comments(texts: Iterable[str]) -> str:
    """Wrap texts into short comment lines. A line break within a name cannot start a line of data."""
    lines = [line for text in texts for line in textwrap.wrap(_collapse_spaces(text), _LINE_WIDTH)]
    return "".join(f"# {line}\n" for line in lines)


def _compute_months(rows: pd.DataFrame) -> pd.Series:
    """Return the midpoints as months. Month 1 is 1 January, so the middle of the year is month 7."""
    return 1 + 12 * rows["midpoint"]


def _format_stock_synthesis(rows: pd.DataFrame) -> str:
    """Write the rows of Stock Synthesis's data file, with a fleet for each series."""
    lines = ["#_year month fleet index error\n"]
    for fleet, (_, series) in enumerate(rows.groupby("series", sort=False), 1):
        lines.append(_format_comments([tr("Fleet {fleet}: {series}", fleet=fleet, series=series["label"].iloc[0])]))
        observations = zip(series["year"], _compute_months(series), series["index"], series["log_se"], strict=True)
        lines += [f"{year} {month:g} {fleet} {index:.8g} {error:.8g}\n" for year, month, index, error in observations]
    return "".join(lines) + _SS3_END_OF_ROWS


def _split_into_yearly_series(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Split each series by quarter or month, so that every piece has one value a year at most."""
    series_numbers, _ = pd.factorize(rows["series"])
    return [series for _, series in rows.groupby([series_numbers, rows["midpoint"]])]


def _tabulate_jabba(rows: pd.DataFrame, column: str, catch_years: tuple[int, int] | None) -> pd.DataFrame:
    """Lay out one column with a row for every year, and a column for each yearly series."""
    first, last = catch_years or (rows["year"].min(), rows["year"].max())
    years = pd.RangeIndex(first, last + 1, name="Year")
    columns = []
    for series in _split_into_yearly_series(rows):
        values = series.set_index("year")[column].reindex(years)
        columns.append(values.rename(series["yearly_label"].iloc[0]))
    return pd.concat(columns, axis=1).reset_index(allow_duplicates=True)


def _tabulate_spict(rows: pd.DataFrame) -> pd.DataFrame:
    relative_errors = rows["log_se"] / rows.groupby("series")["log_se"].transform("mean")
    times = rows["year"] + rows["midpoint"]
    frame = pd.DataFrame({"timeI": times, "obsI": rows["index"], "stdevfacI": relative_errors})
    if rows["series"].nunique() > 1:
        return frame.assign(series=rows["series"])
    return frame


def _format_jjm(rows: pd.DataFrame) -> str:
    """Write the blocks of jjm's data file, each with a line for each yearly series."""
    all_series = _split_into_yearly_series(rows)
    labels = [series["yearly_label"].iloc[0] for series in all_series]
    blocks = [
        _format_comments([tr("Series, in order: {labels}", labels=", ".join(labels))]),
        _format_jjm_block("Inumyears", [[len(series)] for series in all_series]),
        _format_jjm_block("Iyears", [series["year"] for series in all_series]),
        _format_jjm_block("Imonths", [[_compute_months(series).iloc[0]] for series in all_series]),
        _format_jjm_block("Index", [series["index"] for series in all_series]),
        _format_jjm_block("Indexerr", [series["index"] * series["cv"] for series in all_series]),
    ]
    return "".join(blocks)


def _format_jjm_block(name: str, rows: Sequence[Iterable[float]]) -> str:
    lines = [" ".join(f"{value:.8g}" for value in row) for row in rows]
    return "".join(f"{line}\n" for line in (f"#{name}", *lines))
