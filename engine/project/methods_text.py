"""The methods paragraph: how a result was made, in words that can go into a report."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath

import pandas as pd

from engine.project.recipe import Analysis, Recipe
from engine.report import Report
from engine.version import VERSION
from engine.wording import MONTHS, counted, listed, percent

_SCALES = {"mean": "a geometric mean of 1", "first": "1 in the first period", "last": "1 in the last period"}
_CLUSTERS = {"vessel": "vessel", "vessel-year": "vessel and year"}


def methods_text(report: Report, recipe: Recipe, analysis: Analysis) -> str:
    """A paragraph on the records, one on a published method if it is one, and one on the model."""
    frames = {name: table.frame for name, table in report.tables.items()}
    method = analysis.method
    outline = (f'The analysis followed the method "{method.title}".', *method.outline)
    paragraphs = (_records(frames, recipe), outline * (method.key != "regression"), _model(frames, analysis, report))
    return "\n".join(filter(None, map(" ".join, paragraphs)))


def _lowered(text: str) -> str:
    return text[:1].lower() + text[1:] if text[1:2].islower() else text


def _records(frames: Mapping[str, pd.DataFrame], recipe: Recipe) -> Iterator[str]:
    account = frames["account"].set_index("stage")["records"]
    read, used = int(account["Read"]), int(account["Used"])
    files = listed(dict.fromkeys(PurePath(source.file).name for source in recipe.sources), 4)
    yield f"The data were {counted(read, 'logbook record')} from {files}."
    roles = frames["roles"].set_index("role")["header"]
    if measures := [f'the {role} was "{roles[role]}"' for role in ("catch", "effort") if role in roles]:
        yield f"In their columns, {listed(measures)}."
    if steps := [_lowered(step.summary()) for step in recipe.steps if step.enabled]:
        yield f"They were prepared in {counted(len(steps), 'step')}: {'; '.join(steps)}."
    if used == read:
        yield "All the records were used."
        return
    aside = account[account.index.str.startswith("Set aside: ")].sort_values(ascending=False, kind="stable")
    reasons = [f"{stage.partition(': ')[2]}: {count:,}" for stage, count in aside.iloc[:6].items()]
    reasons += [f"other reasons: {aside.iloc[6:].sum():,}"] if len(aside) > 6 else []
    yield f"Of the records, {read - used:,} were set aside ({'; '.join(reasons)}),".replace(" 1 were", " 1 was")
    yield f"which left {used:,} ({percent(used / read)})."


def _model(frames: Mapping[str, pd.DataFrame], analysis: Analysis, report: Report) -> Iterator[str]:
    method, settings = analysis.method, analysis.method.to_plain()
    model = dict(frames["model"].iloc[:, :2].itertuples(index=False)) if "model" in frames else {}
    if method.subset:
        yield f"The analysis kept to the records with {method.subset}."
    if method.key == "regression":
        yield from _regression(model, settings)
    else:
        yield "Its settings were as follows."
        yield from (f"{item}: {value.rstrip('.')}." for item, value in model.items() if item != "Method")
    if "index" in frames:
        index, scale = frames["index"], settings.get("scale", "mean")
        scaled = "was not scaled" if scale == "none" else f"was scaled to {_SCALES.get(scale, f'1 in {scale}')}"
        yield f"The index covers {index['period'].min()} to {index['period'].max()}, and {scaled}."
        if report.first_month > 1:
            yield f"Years start in {MONTHS[report.first_month - 1]}, and are named for that start."
        cluster = _CLUSTERS.get(settings.get("cluster", ""))
        errors = f"were clustered by {cluster}" if cluster else "take the model's rows as independent"
        yield f"Standard errors {errors}; the 95% limits lie 1.96 of them either side on the log scale."
    yield f"The analysis was made with Leadline {VERSION}."


def _regression(model: Mapping[str, str], settings: Mapping[str, object]) -> Iterator[str]:
    family = model["Family"].lower().replace("poisson", "Poisson").replace("tweedie", "Tweedie")
    kind = "generalized additive model" if "Smoothness" in model else "generalized linear model"
    yield f"Catch rates were standardized with a {family.replace('gaussian', 'Gaussian')} {kind}."
    if "Formula for presence" in model:
        yield f"The chance of a catch was modelled as binomial with a logit link ({model['Formula for presence']}),"
        yield f"and positive catches as {family.removeprefix('delta-')} ({model['Formula']})."
    else:
        yield f"Its formula was {model['Formula']}."
    if any(item.startswith("As fitted") for item in model):
        yield "The terms were adjusted to what the records can inform; the model's table has them as fitted."
    if "Smoothness" in model:
        yield f"Smoothness was chosen by {'REML' if settings['smoothness'] == 'reml' else 'GCV or UBRE'}."
    for name, words in (("theta", "Theta"), ("power", "The Tweedie power")):
        if name in settings and model["Family"] == {"theta": "Negative binomial", "power": "Tweedie"}[name]:
            yield f"{words} was fixed at {settings[name]:g}."
    if "Efficiency creep" in model:
        yield f"Effort was first corrected for efficiency creep of {model['Efficiency creep']}."
    if settings["series"]:
        yield f"Each {settings['series']} was fitted on its own."
    if isinstance(breaks := settings["breaks"], list) and breaks:
        yield f"A new series was started in {listed(breaks)}."
    definitions = [value for item, value in model.items() if item.startswith("Index")]
    if definitions:
        which = " of the first series" if len(set(definitions)) > 1 else ""
        yield f"The index{which} for each {settings['period']} is {_lowered(definitions[0])}."
