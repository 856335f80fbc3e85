"""Exporting, by clicking."""

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from tests.support import geometric, hauls


def test_from_a_workbook_to_a_workbook_by_clicking(user, tmp_path):
    window, frame = user.window, hauls().drop(columns="depth")
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        pd.DataFrame({"Notes": ["Simulated"]}).to_excel(book, sheet_name="Read me", index=False)
        frame.rename(columns={"catch": "COD"}).to_excel(book, sheet_name="Hauls", index=False, startrow=2)
    user.open(tmp_path / "log.xlsx")
    assert (window.wizard.sheet_step.tables.list.currentItem().text(), window.wizard.sheet_step.header_row.value()) == (
        "Hauls",
        3,
    )
    user.click(window.wizard.next_button)
    assert not window.wizard.next_button.isEnabled()
    assert "catch" in window.wizard.next_button.toolTip()
    user.pick(window.wizard.roles_step.lines["COD"].role, "Catch")
    for button in (
        window.wizard.next_button,
        window.wizard.next_button,
        window.clean.next_button,
        window.model.fit_button,
    ):
        user.click(button)
    assert window.page is window.results
    user.will_choose(tmp_path / "index.xlsx")
    user.click(window.results.exports.workbook_button)

    fit = smf.ols("np.log(catch / effort) ~ C(year) + vessel + C(month) + area", frame).fit()
    expected = geometric(np.exp([0, *fit.params.filter(like="C(year)")]))
    assert_allclose(pd.read_excel(tmp_path / "index.xlsx", "Index", header=3, engine="calamine")["Index"], expected)
    assert user.clicks == 7
    assert "index.xlsx" in window.status.message.text()


def test_a_bad_file_and_a_locked_workbook_lose_nothing(user, logbook, tmp_path):
    window = user.window
    user.import_whole(logbook)
    user.fit()
    (tmp_path / "empty.xlsx").touch()
    user.open(tmp_path / "empty.xlsx")
    assert "empty.xlsx is empty" in window.wizard.notice.text()
    window.go_to(window.results)
    (tmp_path / "~$empty.xlsx").touch()
    user.click(window.results.exports.workbook_button)
    assert "open in Excel" in user.dismiss()
    assert window.state.is_current


def test_figures_are_exported_into_a_folder_of_their_own_or_one_at_a_time(user, logbook, tmp_path):
    window = user.window
    user.import_whole(logbook)
    user.fit()
    user.will_choose(tmp_path)
    user.click(window.results.exports.folder_button)
    assert len(list((tmp_path / "log-index" / "figures").iterdir())) == 3 * len(window.state.result.report.figures)
    window.results.view.tabs.setCurrentIndex(1)
    user.will_choose(tmp_path / "one.pdf")
    user.click(window.results.view.tabs.currentWidget().save_button)
    assert (tmp_path / "one.pdf").read_bytes().startswith(b"%PDF")
