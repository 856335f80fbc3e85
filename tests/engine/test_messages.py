"""Messages are whole templates that keep their values, and their hints for the command line."""

import copy
import json

import numpy as np
import pandas as pd
import pytest

from engine import InputError, Report
from engine.messages import join_sentences, tr, without_hints
from engine.project.archive import codec
from engine.report import Finding, Section, Table


@pytest.mark.parametrize(
    ("template", "value", "text"),
    [
        ("{value:# row was|# rows were}", 1, "1 row was"),
        ("{value:# row was|# rows were}", np.int64(9565), "9,565 rows were"),
        ("{value:list} {value:has|have}", [2001], "2001 has"),
        ("{value:list} {value:has|have}", pd.Index([2001, 2002, 2003]), "2001, 2002 and 2003 have"),
        ("{value:quoted or}", iter("ab"), '"a" or "b"'),
        ("{value:list 2}", range(5), "0, 1 and 3 more"),
        ("{value:percent}", 0.9999, "over 99.9%"),
        ("{value:number}", 65.0, "65"),
        ("{value:,.1f}", 1234.56, "1,234.6"),
    ],
)
def test_a_specification_words_a_raw_value(template, value, text):
    assert tr(template, value=value) == text


def test_a_users_text_is_never_taken_for_a_template():
    assert tr("The column {name:quoted}.", name=["{name.__class__} # |"]) == 'The column "{name.__class__} # |".'


def test_values_reach_a_finding_through_other_messages_and_errors():
    error = InputError(tr("Row {row} is blank.", row=412))
    message = join_sentences(tr("{count:,} failed. {cause}", count=2000, cause=error), "", "That is all.")
    finding = Finding("note", "some-code", message, tr("Leave out {years:list}.", years=[2001])).about_series("North")
    assert finding.message == "Series North: 2,000 failed. Row 412 is blank. That is all."
    assert {"row": 412, "count": 2000, "years": (2001,), "series": "North"}.items() <= finding.values.items()
    assert error.values == {"row": 412}
    assert copy.deepcopy(finding).values == finding.values


def test_the_window_loses_only_the_hints_even_after_saving():
    advice = tr('Choose "{header}"{option:command line}.', header="Catch (--kg)", option="--column catch=HEADER")
    assert advice == 'Choose "Catch (--kg)" (on the command line, --column catch=HEADER).'
    assert without_hints(str(InputError(join_sentences("Oh.", advice)))) == 'Oh. Choose "Catch (--kg)".'
    table = Table("main", "Main", pd.DataFrame({"a": ["x"]}))
    report = Report("", "", (Section("main", "Main", (table,)),), (Finding("note", "some-code", "Oh.", advice),))
    plain, blocks = codec.encode(report)
    (saved,) = codec.decode(json.loads(json.dumps(plain)), b"".join(map(bytes, blocks))).findings
    assert saved.advice == advice
    assert saved.advice_in_window == 'Choose "Catch (--kg)".'
