"""Write what a reviewer needs to refit an analysis: reproduce.R, and the data that it reads.

The script's head is written here, for the analysis. Its body, in `resources`, is the same for all.
"""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.index.rows import RowMaker
from engine.index.series import Series
from engine.installation import RESOURCES
from engine.messages import tr
from engine.methods.regression.fitting import Fitter
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.script.notation import r_logical, r_string, r_vector
from engine.methods.regression.script.translation import MgcvTranslator
from engine.methods.regression.script.variables import RVariables
from engine.version import VERSION

_OPENING = (
    f"Refits an analysis by Leadline {VERSION} with R and mgcv alone. Run it in this folder: Rscript reproduce.R",
    "It reads model_data.csv, the records as the model took them, after cleaning. It writes index_from_r.csv, and "
    "says how far that is from Leadline's index. Leadline's own values are used for that comparison only.",
    "Whatever R does not redo in the same way is listed under `departures` below.",
)
_FIRST_COLUMNS = ("period", "catch", "effort")
_WEIGHT_COLUMN = "(weight)"
_WEIGHT_NAME_IN_R = "row_weight"
_CLUSTER_NAME_IN_R = "cluster_number"
_COMMENT_WIDTH = 116
_VECTOR_WIDTH = 98
_MAX_LOG_INDEX = 700  # the exponential of much more overflows


def make_script_files(fitter: Fitter, all_series: Sequence[Series]) -> dict[str, str | pd.DataFrame]:
    """Return the script and its tables by file name, for `Report.attachments`."""
    columns = [*_FIRST_COLUMNS, *sorted(fitter.plan.columns.difference(_FIRST_COLUMNS))]
    variables = RVariables(all_series[0].records, columns)
    head = _write_head(fitter, all_series, variables)
    body = (RESOURCES / "reproduce.R").read_text(encoding="utf-8")
    names_in_data = variables.name_by_column | {fitter.specification.cluster: _CLUSTER_NAME_IN_R}
    files: dict[str, str | pd.DataFrame] = {
        "reproduce.R": f"{head}\n{body}",
        "model_data.csv": _stack_series([series.records for series in all_series], names_in_data),
    }
    if fitter.options.averaging != "records":
        frames = [_tabulate_prediction_rows(fitter, series) for series in all_series]
        names = variables.name_by_column | {_WEIGHT_COLUMN: _WEIGHT_NAME_IN_R}
        files["prediction_rows.csv"] = _stack_series(frames, names)
    return files


def _tabulate_prediction_rows(fitter: Fitter, series: Series) -> pd.DataFrame:
    """Return the rows with their weights. They have a column `period` only if each period has rows of its own."""
    rows = fitter.make_prediction_rows(RowMaker(series.records, series.parts, series.periods, series.places))
    frame = rows.frame.assign(**{_WEIGHT_COLUMN: rows.weights})
    if not rows.period_columns:
        return frame.drop(columns="period", errors="ignore")
    names = series.index.period_names
    return pd.concat(frame[rows.mark_period(series.periods.levels(name))].assign(period=name) for name in names)


def _stack_series(frames: Sequence[pd.DataFrame], name_by_column: Mapping[str, str]) -> pd.DataFrame:
    """Put the rows of every series in one table, under R's names. If there are several, a column numbers them."""
    renamed = []
    for frame in frames:
        columns = [column for column in name_by_column if column in frame]
        renamed.append(frame[columns].rename(columns=name_by_column))
    if len(renamed) == 1:
        return renamed[0].reset_index(drop=True)
    return pd.concat([frame.assign(series_number=number) for number, frame in enumerate(renamed, 1)], ignore_index=True)


def _write_head(fitter: Fitter, all_series: Sequence[Series], variables: RVariables) -> str:
    """Write the opening comment, and assign the variables that the script's body reads."""
    # The translation comes first, since it is what finds the derived variables, the tolerance and most departures.
    options = fitter.options
    unfished_columns = fitter.data.periods.columns if fitter.specification.averages_random_effects else frozenset()
    translator = MgcvTranslator(variables, options.smoothness, unfished_columns)
    analyses = ",\n".join(_write_analysis(series, options, translator) for series in all_series)
    for sentence in _list_departures(options, all_series):
        translator.add_departure(sentence)

    first = all_series[0]
    names = variables.name_by_column
    numeric_names = [name for column, name in names.items() if not is_factor(first.records[column])]
    calendar_names = [name for column, name in names.items() if column in first.periods.columns]
    departures = ",".join(f"\n  {r_string(sentence)}" for sentence in translator.departures)
    assignments = {
        "numbers": r_vector(map(r_string, [*numeric_names, _WEIGHT_NAME_IN_R])),
        "calendar": r_vector(map(r_string, calendar_names)),
        "derived": _write_derivations(variables.derived_code),
        "analyses": f"list(\n{analyses}\n)",
        "tolerance": f"{translator.tolerance:g}",
        "departures": f"c({departures}\n)",
    }
    comment = "\n".join(f"# {line}" for paragraph in _OPENING for line in textwrap.wrap(paragraph, _COMMENT_WIDTH))
    blocks = [comment, "suppressPackageStartupMessages(library(mgcv))"]
    blocks += [f"{name} <- {code}" for name, code in assignments.items()]
    return "\n\n".join(blocks) + "\n"


def _write_derivations(code_by_name: Mapping[str, str]) -> str:
    """Write the function that adds the derived variables to a data frame."""
    if not code_by_name:
        return "function(d) within(d, {})"
    statements = "\n".join(f"  {name} <- {code}" for name, code in code_by_name.items())
    return f"function(d) within(d, {{\n{statements}\n}})"


def _write_analysis(series: Series, options: RegressionOptions, translator: MgcvTranslator) -> str:
    """Write the list that tells the script's body how to refit one series, and what Leadline got for it."""
    index = series.index
    periods = np.array(index.period_names)
    is_estimated = np.isfinite(index.log_values)
    values = np.exp(index.log_values[is_estimated].clip(max=_MAX_LOG_INDEX))
    parts = ",\n".join(_write_list(translator.translate_part(part), indent=6) for part in series.parts)
    fields = {
        "name": r_string(series.name),
        "parts": f"list(\n{parts}\n    )",
        "average_over": r_string(_choose_averaging(series, options)),
        "periods": _write_wrapped_vector(map(r_string, periods[is_estimated])),
        "scaled_to": _write_wrapped_vector(map(r_string, periods[index.base > 0])),
        "lognormal_mean": r_logical(options.scale == "none" and series.parts[-1].kind == "lognormal"),
        "leadline_index": _write_wrapped_vector(f"{value:.10g}" for value in values),
    }
    return _write_list(fields, indent=2)


def _choose_averaging(series: Series, options: RegressionOptions) -> str:
    """Name the rows that R is to average its predictions over, as the script's body knows them."""
    if not series.index.averaged_over:
        return "one_record"  # the period moves every prediction by the same factor
    if options.averaging != "records":
        return "grid"
    if any(finding.code == "periods-not-linked" for finding in series.index.findings):
        return "linked_records"
    return "records"


def _write_list(fields: Mapping[str, str], indent: int) -> str:
    margin = " " * indent
    items = ",\n".join(f"{margin}  {name} = {code}" for name, code in fields.items())
    return f"{margin}list(\n{items}\n{margin})"


def _write_wrapped_vector(items: Iterable[str]) -> str:
    return textwrap.fill(r_vector(items), _VECTOR_WIDTH, subsequent_indent=" " * 6, break_on_hyphens=False)


def _list_departures(options: RegressionOptions, all_series: Sequence[Series]) -> Iterator[str]:
    """Say what R takes from Leadline, or leaves undone, outside the models themselves."""
    if options.has_creep:
        yield "The effort in model_data.csv has already been multiplied by the factors for efficiency creep."
    if any(finding.code == "clusters-too-narrow" for series in all_series for finding in series.findings):
        yield "Leadline widened the clustered errors that came out under half the ordinary ones, and R does not."
    if options.averaging != "records":
        yield "The rows that the predictions are averaged over, and their weights, are Leadline's: prediction_rows.csv."
    for series in all_series:
        unestimated = np.array(series.index.period_names)[~np.isfinite(series.index.log_values)]
        if not len(unestimated):
            continue
        if len(all_series) > 1:
            yield tr(
                "Leadline found no estimate for {periods:list} in series {series}, so R gives none either. "
                "See findings.csv.",
                periods=unestimated,
                series=series.name,
            )
        else:
            yield tr(
                "Leadline found no estimate for {periods:list}, so R gives none either. See findings.csv.",
                periods=unestimated,
            )
