"""What a reviewer needs to refit an analysis: reproduce.R, and the data that it reads.

The script's head is written here, for the analysis. Its body, in `resources`, is the same for all.
"""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.index.rows import RowMaker
from engine.index.series import Series
from engine.installation import RESOURCES
from engine.methods.regression.fitting import Fitter
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.script.notation import logical, string, vector
from engine.methods.regression.script.translation import Translator
from engine.report import Report
from engine.version import VERSION
from engine.wording import listed

_WEIGHT = "(weight)"
_OPENING = (
    f"Refits an analysis by Leadline {VERSION} with R and mgcv alone. Run it in this folder: Rscript reproduce.R",
    "It reads model_data.csv, the records as the model took them, after cleaning. It writes index_from_r.csv, and "
    "says how far that is from Leadline's index. Leadline's own values are used for that comparison only.",
)


def with_script(report: Report, fitter: Fitter, all_series: list[Series]) -> Report:
    options, plan, first = fitter.options, fitter.plan, all_series[0]
    columns = ["period", "catch", "effort", *sorted(plan.columns - {"period", "catch", "effort"})]
    translator = Translator(first.records, columns, options.smoothness)
    analyses = [_analysis(series, options, translator) for series in all_series]
    for sentence in _departures(options, all_series):
        translator.departs(sentence)
    names = translator.columns
    tables = {"model_data.csv": _stacked([series.records for series in all_series], names)}
    if options.average_over != "records":
        rows = (fitter._rows(RowMaker(s.records, s.parts, s.periods, s.places)) for s in all_series)
        frames = [each.frame.assign(**{_WEIGHT: each.weights}) for each in rows]
        tables["prediction_rows.csv"] = _stacked(frames, names | {_WEIGHT: "row_weight"})
    settings = {
        "numbers": vector(map(string, [*(names[n] for n in columns if not is_factor(first.records[n])), "row_weight"])),
        "calendar": vector(string(names[name]) for name in columns if name in first.periods.columns),
        "derived": "function(d) within(d, {"
        + "".join(f"\n  {name} <- {code}" for name, code in translator.derived.items())
        + "\n" * bool(translator.derived)
        + "})",
        "analyses": "list(\n" + ",\n".join(analyses) + "\n)",
        "has_errors": logical(options.cluster == "none"),
        "tolerance": f"{translator.tolerance:g}",
        "departures": "c(" + ",".join(f"\n  {string(text)}" for text in translator.departures) + "\n)",
    }
    opening = [*_OPENING, "Whatever R does not redo in the same way is listed under `departures` below."]
    head = "".join(f"# {line}\n" for text in opening for line in textwrap.wrap(text, 116))
    head += "\nsuppressPackageStartupMessages(library(mgcv))\n"
    head += "".join(f"\n{name} <- {code}\n" for name, code in settings.items())
    body = (RESOURCES / "reproduce.R").read_text(encoding="utf-8")
    return replace(report, attachments={**report.attachments, "reproduce.R": f"{head}\n{body}", **tables})


def _stacked(frames: list[pd.DataFrame], names: Mapping[str, str]) -> pd.DataFrame:
    own = [frame[[name for name in names if name in frame]].rename(columns=names) for frame in frames]
    if len(own) == 1:
        return own[0].reset_index(drop=True)
    return pd.concat([frame.assign(series_number=number) for number, frame in enumerate(own, 1)], ignore_index=True)


def _analysis(series: Series, options: RegressionOptions, translator: Translator) -> str:
    index = series.index
    known, periods = np.isfinite(index.log_values), np.array(index.periods)
    if not index.averaged_over:
        rows = "one_record"  # the period moves every prediction by the same factor
    elif options.average_over != "records":
        rows = "grid"
    else:
        rows = "linked_records" if any(each.code == "periods-not-linked" for each in index.findings) else "records"
    parts = ",\n".join(_list(translator.part(part), 6) for part in series.parts)
    fields = {
        "name": string(series.name),
        "parts": f"list(\n{parts}\n    )",
        "average_over": string(rows),
        "periods": _wrapped(vector(map(string, periods[known]))),
        "scaled_to": _wrapped(vector(map(string, periods[index.base > 0]))),
        "lognormal_mean": logical(options.scale == "none" and series.parts[-1].kind == "lognormal"),
        "leadline_index": _wrapped(vector(f"{value:.10g}" for value in np.exp(index.log_values[known].clip(max=700)))),
    }
    return _list(fields, 2)


def _list(fields: Mapping[str, str], indent: int) -> str:
    margin = " " * indent
    return (
        f"{margin}list(\n" + ",\n".join(f"{margin}  {name} = {code}" for name, code in fields.items()) + f"\n{margin})"
    )


def _wrapped(code: str) -> str:
    return textwrap.fill(code, 98, subsequent_indent=" " * 6, break_on_hyphens=False)


def _departures(options: RegressionOptions, all_series: list[Series]) -> Iterator[str]:
    if options.creep or options.creep_table:
        yield "The effort in model_data.csv has already been multiplied by the factors for efficiency creep."
    if options.cluster != "none":
        yield "Leadline's clustered errors are not redone, so R gives the index without errors."
    if options.average_over != "records":
        yield "The rows that the predictions are averaged over, and their weights, are Leadline's: prediction_rows.csv."
    for series in all_series:
        blank = np.array(series.index.periods)[~np.isfinite(series.index.log_values)]
        if len(blank):
            where = f" in series {series.name}" if len(all_series) > 1 else ""
            yield f"Leadline found no estimate for {listed(blank)}{where}, so R gives none either. See findings.csv."
