"""F1, and the manual that it opens."""

import re

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices

from engine.installation import DOCS
from engine.manual import manual_pages, page_text
from engine.methods import METHODS


def press_f1(user):
    user.window.activateWindow()
    user.qtbot.waitUntil(user.window.isActiveWindow)
    user.qtbot.keyClick(user.window, Qt.Key.Key_F1)
    manual = user.window.help.manual
    assert manual.isVisible()
    assert manual.text.toPlainText().startswith(manual_pages()[manual.page])
    manual.close()
    return manual.page


def test_f1_opens_the_manual_at_the_page_and_tab_in_hand(user, logbook):
    window = user.window
    opened = {}
    user.import_whole(logbook)
    user.fit()
    for page in (*window.pages, window.study, window.new_data):
        window.go_to(page)
        user.wait()
        opened[page.title] = press_f1(user)
    assert opened.pop("Start") == next(iter(manual_pages()))
    assert list(opened.values()) == [
        "logbooks",
        "cleaning",
        "exploring",
        "model",
        "results",
        "handling-time",
        "projects",
    ]
    window.go_to(window.results)
    tabs = window.results.view.tabs
    tabs.setCurrentIndex(1 + [tabs.widget(at).section.key for at in range(1, tabs.count())].index("influence"))
    assert press_f1(user) == "diagnostics"


def test_the_manual_is_searched_and_its_links_never_leave_it(user, monkeypatch):
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: pytest.fail("a link left the manual"))
    user.window.help.show_manual("window")
    manual = user.window.help.manual
    manual.search.setText("stdevfacI")
    assert (manual.page, manual.text.textCursor().selectedText()) == ("assessment", "stdevfacI")
    manual.search.clear()
    manual.follow_link(QUrl("https://example.invalid/results.md"))
    assert manual.page == "assessment"
    manual.follow_link(QUrl("results.md#writing-files"))
    assert manual.page == "results"
    assert manual.text.verticalScrollBar().value() > 0


def test_every_method_has_a_page_and_every_link_leads_somewhere():
    pages = manual_pages()
    assert set(METHODS) - {"regression"} <= set(pages)
    for name in pages:
        for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page_text(name))):
            path = DOCS / (target or f"{name}.md")
            assert path.exists(), f"{name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings], name
