"""Write the Methods text: how a result was made, in words that can go into a report."""

from collections.abc import Iterator
from pathlib import PurePath

from engine.messages import join_sentences, tr
from engine.methods import Method
from engine.project.recipe import Analysis, Recipe
from engine.report import RecordAccount, Report
from engine.version import VERSION
from engine.wording import MONTHS, in_sentence

_MAX_REASONS = 6


def write_methods_text(report: Report, recipe: Recipe, analysis: Analysis) -> str:
    """Write a paragraph on the records, one on the method unless it is the general one, and one on the model."""
    method = analysis.method
    paragraphs = [join_sentences(*_describe_records(report, recipe))]
    if method.key != "regression":
        opening = tr('The analysis followed the method "{method}".', method=method.title)
        paragraphs.append(join_sentences(opening, *method.outline))
    paragraphs.append(join_sentences(*_describe_model(report, method)))
    return "\n".join(paragraphs)


def _describe_records(report: Report, recipe: Recipe) -> Iterator[str]:
    account = report.account
    assert account is not None  # every method's report is given one
    files = dict.fromkeys(PurePath(source.file).name for source in recipe.sources)
    yield tr(
        "The data were {count:# logbook record|# logbook records} from {files:list 4}.", count=account.read, files=files
    )
    yield _describe_measures(report)
    if steps := [in_sentence(step.summary()) for step in recipe.steps if step.enabled]:
        yield tr("They were prepared in {count:# step|# steps}: {steps}.", count=len(steps), steps="; ".join(steps))
    yield _describe_account(account)


def _describe_measures(report: Report) -> str:
    headers = report.tables["roles"].frame.set_index("role")["header"]
    if "catch" in headers and "effort" in headers:
        return tr(
            'In their columns, the catch was "{catch}" and the effort was "{effort}".',
            catch=headers["catch"],
            effort=headers["effort"],
        )
    if "catch" in headers:
        return tr('In their columns, the catch was "{catch}".', catch=headers["catch"])
    if "effort" in headers:
        return tr('In their columns, the effort was "{effort}".', effort=headers["effort"])
    return ""


def _describe_account(account: RecordAccount) -> str:
    if account.used == account.read:
        return "All the records were used."
    commonest_first = sorted(account.set_aside.items(), key=lambda item: -item[1])
    reasons = [f"{reason}: {count:,}" for reason, count in commonest_first[:_MAX_REASONS]]
    if rest := commonest_first[_MAX_REASONS:]:
        reasons.append(tr("other reasons: {count:,}", count=sum(count for _, count in rest)))
    return tr(
        "Of the records, {set_aside:# was|# were} set aside ({reasons}), which left {used:,} ({share:percent}).",
        set_aside=account.read - account.used,
        reasons="; ".join(reasons),
        used=account.used,
        share=account.used / account.read,
    )


def _describe_model(report: Report, method: Method) -> Iterator[str]:
    if method.subset:
        yield tr("The analysis kept to the records with {subset}.", subset=method.subset)
    yield report.model_text
    settings = method.to_plain()
    # A method without this setting says in its own `model_text` how its index is scaled, and what its errors are.
    if "index" in report.tables and "scale" in settings:
        periods = report.tables["index"].frame["period"]
        yield _describe_scale(periods.min(), periods.max(), settings["scale"])
        if report.first_month > 1:
            yield tr("Years start in {month}, and are named for that start.", month=MONTHS[report.first_month - 1])
        yield _describe_errors(settings.get("cluster", "none"))
        yield "The 95% limits lie 1.96 standard errors either side on the log scale."
    yield tr("The analysis was made with Leadline {version}.", version=VERSION)


def _describe_errors(cluster: str) -> str:
    if cluster == "none":
        return "Standard errors take the model's rows as independent, apart from any random effects that they share."
    if cluster == "record":
        return "Standard errors are sandwich estimates, from the scatter of the records about the fit."
    if cluster == "vessel-year":
        return "Standard errors were clustered by vessel and year."
    return tr("Standard errors were clustered by {column}.", column=cluster)


def _describe_scale(first: str, last: str, scale: str) -> str:
    match scale:
        case "none":
            return tr("The index covers {first} to {last}, and was not scaled.", first=first, last=last)
        case "mean":
            return tr(
                "The index covers {first} to {last}, and was scaled to a geometric mean of 1.", first=first, last=last
            )
        case "first":
            return tr(
                "The index covers {first} to {last}, and was scaled to 1 in the first period.", first=first, last=last
            )
        case "last":
            return tr(
                "The index covers {first} to {last}, and was scaled to 1 in the last period.", first=first, last=last
            )
    return tr("The index covers {first} to {last}, and was scaled to 1 in {base}.", first=first, last=last, base=scale)
