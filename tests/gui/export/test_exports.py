"""Exporting, by clicking."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from PySide6.QtWidgets import QComboBox, QLineEdit

from tests.support.analyses import geometric, hauls


def test_from_a_workbook_to_a_workbook_by_clicking(user, tmp_path):
    window = user.window
    frame = hauls().drop(columns="depth")
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        pd.DataFrame({"Notes": ["Simulated"]}).to_excel(book, sheet_name="Read me", index=False)
        frame.rename(columns={"catch": "BLL"}).to_excel(book, sheet_name="Hauls", index=False, startrow=2)
    user.open(tmp_path / "log.xlsx")
    assert (window.wizard.sheet_step.tables.list.currentItem().text(), window.wizard.sheet_step.header_row.value()) == (
        "Hauls",
        3,
    )
    user.click(window.wizard.next_button)
    assert not window.wizard.next_button.isEnabled()
    assert "catch" in window.wizard.next_button.toolTip()
    user.tick(window.wizard.roles_step.main_questions.cards["catch"], "BLL")
    for button in (
        window.wizard.next_button,
        window.wizard.next_button,
        window.clean.next_button,
        window.model.fit_button,
    ):
        user.click(button)
    assert window.page is window.results
    user.will_choose(tmp_path / "index.xlsx")
    user.click(window.results.export_bar.workbook_button)

    model = pd.read_excel(tmp_path / "index.xlsx", "Model", header=None, engine="calamine")
    assert {"Gamma", "cpue ~ year + vessel + month + area"} <= set(model.to_numpy().ravel())
    family = sm.families.Gamma(sm.families.links.Log())
    fit = smf.glm("I(catch / effort) ~ C(year) + vessel + C(month) + area", frame, family=family).fit(tol=1e-13)
    expected = geometric(np.exp([0, *fit.params.filter(like="C(year)")]))
    assert_allclose(pd.read_excel(tmp_path / "index.xlsx", "Index", header=3, engine="calamine")["Index"], expected)
    assert user.clicks == 7
    assert "index.xlsx" in window.status_bar.message.text()


def test_a_bad_file_and_a_locked_workbook_lose_nothing(user, logbook, tmp_path):
    window = user.window
    user.import_whole(logbook)
    user.fit()
    (tmp_path / "empty.xlsx").touch()
    user.open(tmp_path / "empty.xlsx")
    assert "empty.xlsx" in window.wizard.notice.text()
    window.go_to(window.results)
    (tmp_path / "~$empty.xlsx").touch()
    user.click(window.results.export_bar.workbook_button)
    assert "open in Excel" in user.dismiss()
    assert window.state.is_current


def test_figures_are_exported_into_a_folder_of_their_own_or_one_at_a_time(user, logbook, tmp_path):
    window = user.window
    user.import_whole(logbook)
    user.fit()
    user.will_choose(tmp_path)
    user.click(window.results.export_bar.folder_button)
    assert len(list((tmp_path / "log-index" / "figures").iterdir())) == 3 * len(window.state.result.report.figures)
    window.results.view.tabs.setCurrentIndex(1)
    user.will_choose(tmp_path / "one.pdf")
    user.click(window.results.view.tabs.currentWidget().save_button)
    assert (tmp_path / "one.pdf").read_bytes().startswith(b"%PDF")


def test_the_options_and_the_confidential_box_reach_the_files(user, logbook, tmp_path):
    window = user.window
    folder = tmp_path / "out"
    hauls().assign(vessel=lambda frame: "Havbris " + frame.vessel).to_csv(logbook, index=False)
    user.import_whole(logbook)
    user.fit()
    user.click(window.results.export_bar.options_button)
    dialog = window.exports.dialog
    user.pick(dialog.findChild(QComboBox), "Semicolons")
    floor = dialog.assessment_form.editors["cv_floor"]
    user.type(line := floor.findChild(QLineEdit) or floor, "a fifth")
    assert '"a fifth"' in user.dismiss()
    user.type(line, "0.25")
    user.click(dialog.done_button)
    user.click(window.results.export_bar.confidential_box)
    folder.mkdir()
    user.will_choose(folder)
    user.click(window.results.export_bar.folder_button)

    index = pd.read_csv(folder / "index.csv", sep=";", decimal=",")["index"]
    assert_allclose(index, window.state.result.report.tables["index"].frame["index"], rtol=1e-4)
    assert_allclose(pd.read_csv(folder / "assessment" / "jabba_se.csv").CPUE, np.sqrt(np.log(1 + 0.25**2)))
    assert b"V-AA" in (folder / "figures" / "effect-vessel.svg").read_bytes()
    assert not [path for path in folder.rglob("*.*") if b"Havbris" in path.read_bytes()]
    user.will_choose(tmp_path / "report.pdf")
    user.click(window.results.export_bar.pdf_button)
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
