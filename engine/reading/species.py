"""From a row for each species in a haul to a record for each haul, with the catch of one species or of all."""

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.grouping import group_codes
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES, numbers_hauls
from engine.logbook.spelling import plain_form
from engine.reading.questions import Question
from engine.reading.source import ALL_SPECIES, EACH_SPECIES
from engine.report import Finding
from engine.wording import alternatives, counted, listed, percent

CATCH_OF = "catch of "  # begins the name of each species' column
_MOST_COLUMNS = 20
_ADVICE = "If that is wrong, name the columns that tell hauls apart (on the command line, --haul)."


def species_question(logbook: Logbook, answer: str) -> Question | None:
    if "species" not in logbook or "catch" not in logbook:
        return None
    catches = logbook.records.groupby("species", observed=True)["catch"].sum().sort_values(ascending=False)
    if len(catches) < 2 and not answer:
        return None
    total = catches.sum() or 1
    options = {
        name: f"{name} ({percent(max(catch / total, 0))} of the catch)" for name, catch in catches.iloc[:500].items()
    }
    options = {
        ALL_SPECIES: "All species, added up for each haul",
        EACH_SPECIES: "None: keep a record for each row",
        **options,
    }
    text = (
        f"The rows are of {len(catches):,} species. Which is the index for? A haul without it will count as a zero, "
        "and each haul's effort once."
    )
    is_whaling = "expedition" in logbook
    return Question(
        "species",
        text,
        options | {answer: options.get(answer, answer)} if answer else options,
        answer or EACH_SPECIES * is_whaling,
    )


def one_record_a_haul(logbook: Logbook, wanted: str, key: tuple[str, ...]) -> Logbook:
    """The haul's first row of that species, or else its first row, stands for it. The others are set aside."""
    names = logbook.records[logbook.resolve("species")].array
    catch = logbook.records[logbook.resolve("catch")].to_numpy()
    matching = [code for code, name in enumerate(names.categories) if plain_form(name) == plain_form(wanted)]
    is_total = wanted == ALL_SPECIES and wanted not in names.categories
    if not matching and not is_total:
        raise InputError(f'No record is of the species "{wanted}". {alternatives(wanted, names.categories)}')
    is_wanted = names.codes >= 0 if is_total else np.isin(names.codes, matching)
    is_wanted |= is_total & (catch > 0)

    logbook, columns, findings = _haul_columns(logbook, key)
    records = logbook.records
    # Where only one species is written down, two rows of it are two hauls, or one entered twice.
    is_single = len(names.categories) < 2 and not key
    hauls = np.arange(len(records)) if is_single else group_codes(records[columns])
    order = np.lexsort((~is_wanted, hauls))
    firsts = order[np.unique(hauls[order], return_index=True)[1]]
    totals = np.bincount(hauls, np.where(is_wanted, catch, 0))
    if not is_total and (twice := int((np.bincount(hauls, is_wanted) > 1).sum())):
        message = (
            f"{counted(twice, 'haul')} had more than one row of {wanted}, such as size grades, which were added up."
        )
        findings.append(Finding("warning", "species-twice", message, _ADVICE))

    amounts = np.nan_to_num(catch).clip(0)
    commonest = np.argsort(-np.bincount(names.codes + 1, amounts)[1:], kind="stable")[: _MOST_COLUMNS * (not is_single)]
    others = {
        CATCH_OF + names.categories[code]: np.bincount(hauls, amounts * (names.codes == code))[hauls]
        for code in commonest
    }
    is_first = np.isin(np.arange(len(records)), firsts)
    logbook = logbook.set_aside(~is_first, "its haul is counted in another row", is_choice=True)
    label = "all species" if is_total else names.categories[matching[0]]
    changed = {"catch": totals[hauls], **others}
    logbook = logbook.with_columns(
        species=pd.Categorical.from_codes(np.zeros(len(firsts), np.int8), pd.Index([label], dtype="str")),
        **{name: values[is_first] for name, values in changed.items()},
    )
    told = "" if is_single else f", told apart by {listed(columns)}"
    message = (
        f"The catch is that of {label}. {counted(len(records), 'row')} make {counted(len(firsts), 'haul')}{told}. "
        f"It is zero in {(totals == 0).sum():,} of them."
    )
    return logbook.noting(Finding("note", "species-chosen", message, _ADVICE), *findings)


def _haul_columns(logbook: Logbook, key: tuple[str, ...]) -> tuple[Logbook, list[str], list[Finding]]:
    """The columns that describe a haul, not a species in it. An effort on one row of it is copied to the rest."""
    records = logbook.records
    columns = [logbook.resolve(name) for name in key] or [
        name
        for name in records
        if (name in ROLES and name not in ("catch", "species", "effort")) or numbers_hauls(name)
    ]
    groups = group_codes(records[columns]) if columns else np.zeros(len(records), dtype=int)
    if "effort" in records:
        effort = records["effort"].where(records["effort"] != 0).groupby(groups)
        logbook = logbook.with_columns(effort=effort.ffill().fillna(effort.bfill()).fillna(records["effort"]))
    records, sizes = logbook.records, np.bincount(groups)
    is_plain = (sizes > 1) & (records["species"].groupby(groups).nunique(dropna=False).to_numpy() == sizes)

    def share_varying(name: str) -> float:
        """Among the groups that have several species, each once."""
        varies = records[name][is_plain[groups]].groupby(groups[is_plain[groups]]).nunique(dropna=False) > 1
        return float(varies.mean()) if len(varies) else 1.0

    findings = []
    if "effort" in records and "effort" not in columns and is_plain.any() and share_varying("effort") > 0.5:
        message = "The effort differs between the species of what seems to be one haul, as if it had been shared out."
        findings.append(Finding("warning", "effort-shared", message, "Give each row the whole effort of its haul."))
    if not key:
        rest = [name for name in records if name not in (*columns, "catch", "species", "effort")]
        columns += [name for name in rest if records[name].nunique() > 1 and share_varying(name) <= 0.02]
        columns += ["effort"] * ("effort" in records)
    if not columns:
        raise InputError(
            "Nothing tells one haul from another. Give the columns of the date and the vessel their roles."
        )
    return logbook, columns, findings
