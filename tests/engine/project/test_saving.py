"""Wherever a save stops, the project is the old one or the new one."""

import errno
import io
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from engine import InputError, Recipe, run_recipe
from engine.export import files
from engine.progress import Cancelled, Progress
from engine.project.archive import Project, open_project, save_project
from tests.support.analyses import hauls, index_of
from tests.support.folders import ROOT

# Each child is killed outright as it reaches its n-th line of saving. Forking spares it the imports.
_KILLER = """
import os, shutil, signal, sys
from dataclasses import replace
from pathlib import Path
from engine.progress import Progress
from engine.project.archive import open_project, save_project

old = Path(sys.argv[1])
new = replace(open_project(old, old.parent / "copies", Progress()), note={"which": "new"})

def copy(name):
    old.with_name(name).mkdir()
    return shutil.copy(old, old.with_name(name) / old.name)

def save(path, last):
    count = 0
    def trace(frame, event, _):
        nonlocal count
        if not any(name in frame.f_code.co_filename for name in ("saving.py", "files.py", "zipfile")):
            return None
        count += 1
        if count == last:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace
    sys.settrace(trace)
    save_project(new, path, Progress())
    sys.settrace(None)
    return count

total = save(copy("whole"), 0)
for last in sorted({*range(1, total, total // 70), *range(total - 66, total + 1, 2)}):
    path = copy(f"killed-{last:06}")
    if not os.fork():
        save(path, last)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


@pytest.fixture
def project(tmp_path):
    hauls(200).to_csv(tmp_path / "log.csv", index=False)
    plain = {"sources": [{"file": str(tmp_path / "log.csv")}], "analyses": [{"diagnostics": "none"}]}
    recipe = Recipe.from_plain(plain)
    return Project.from_reports(recipe, run_recipe(recipe))


@pytest.fixture
def path(project, tmp_path):
    save_project(replace(project, note={"which": "old"}), tmp_path / "cod.leadline", Progress())
    return tmp_path / "cod.leadline"


def drafts(path):
    return list(path.parent.glob("*.part"))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks a process for each point")
def test_a_save_that_is_killed_at_any_point_leaves_a_project_that_opens(project, path):
    run = subprocess.run([sys.executable, "-c", _KILLER, path], cwd=ROOT, capture_output=True, text=True, check=True)
    assert run.stdout.split().count(str(-signal.SIGKILL)) >= 100
    found = []
    for killed in sorted(path.parent.glob("killed-*/*.leadline")):
        opened = open_project(killed, path.parent / "copies", Progress())
        assert index_of(opened.results["Main"].report).equals(index_of(project.results["Main"].report))
        found.append(opened.note["which"])
    assert set(found) == {"old", "new"}
    assert found == sorted(found, reverse=True)


def test_a_draft_that_a_killed_save_left_is_cleared_once_it_is_old(project, path):
    old, fresh, foreign = (path.with_name(f".{letter * 8}.part") for letter in "abc")
    for draft, content in ((old, path.read_bytes()[:900]), (fresh, path.read_bytes()[:900]), (foreign, b"other")):
        draft.write_bytes(content)
        os.utime(draft, None if draft == fresh else (0, 0))
    save_project(project, path, Progress())
    assert set(drafts(path)) == {fresh, foreign}


def test_a_disk_that_fills_at_any_point_leaves_the_old_project(project, path, monkeypatch):
    class Filling(io.FileIO):
        def write(self, content):
            if self.tell() >= room:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(content[: room - self.tell()])

    def opened(self, mode="r", *others, **more):
        return io.BufferedWriter(Filling(self, "w"), 512) if mode == "wb" else usual(self, mode, *others, **more)

    usual, before = Path.open, path.read_bytes()
    monkeypatch.setattr(Path, "open", opened)
    for room in range(0, len(before) - 30, len(before) // 60):  # noqa: B007 - the disk above reads it
        with pytest.raises(InputError, match="the disk is full"):
            save_project(project, path, Progress())
        assert path.read_bytes() == before
        assert not drafts(path)


def test_a_disk_that_tells_of_being_full_only_when_flushed_leaves_the_old_project(project, path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="the disk is full"):
        save_project(project, path, Progress())
    assert path.read_bytes() == before


def test_cancel_leaves_the_old_project(project, path):
    before, progress = path.read_bytes(), Progress(lambda done, _: progress.cancel() if done > 0.5 else None)
    with pytest.raises(Cancelled):
        save_project(project, path, progress)
    assert path.read_bytes() == before
    assert not drafts(path)


def test_a_file_that_another_program_holds_is_waited_for_and_then_reported(project, path, monkeypatch):
    def rename(self, target):
        if next(refusals, False):
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return usual(self, target)

    usual, before = Path.replace, path.read_bytes()
    monkeypatch.setattr(Path, "replace", rename)
    monkeypatch.setattr(files.time, "sleep", lambda _: None)
    refusals = iter([True] * 100)
    with pytest.raises(InputError, match="open in another program"):
        save_project(project, path, Progress())
    assert path.read_bytes() == before
    refusals = iter([True] * 3)
    save_project(project, path, Progress())
    assert path.read_bytes() != before


@pytest.mark.skipif(os.name == "nt", reason="Windows has other permissions")
def test_a_private_project_stays_private(project, path):
    path.chmod(0o600)
    save_project(project, path, Progress())
    assert path.stat().st_mode & 0o777 == 0o600
