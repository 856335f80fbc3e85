# What PyInstaller puts in the bundle. Run it by way of bundle.py.

import runpy
import shutil
import sys
from pathlib import Path

sys.path.insert(0, SPECPATH)
from bundle_parts import UNUSED_MODULES, needed, write_icon
from notices import write_notices

ROOT, WORK = Path(SPECPATH).parent, Path(workpath)
data = [path for folder in ("resources", "docs") for path in (ROOT / folder).rglob("*.*") if path.suffix not in (".py", ".pyc")]

found = Analysis(
    [str(ROOT / "main.py")],
    pathex=[str(ROOT)],
    datas=[(str(path), str(path.parent.relative_to(ROOT))) for path in data],
    hiddenimports=["engine.api"],
    excludes=UNUSED_MODULES,
)
binaries, datas = needed(found.binaries, found.datas)
notices = write_notices([entry[1] for entry in (*found.pure, *binaries)], WORK / "THIRD-PARTY-LICENCES.txt")
icon = write_icon(ROOT / "resources" / "icon.svg", WORK)
code = PYZ(found.pure)


def program(name, console):
    return EXE(code, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)


# A Windows program has a console or has none, so the window and the command line each get their own.
programs = {
    "win32": lambda: [program("Leadline", False), program("leadline-cli", True)],
    "darwin": lambda: [program("Leadline", False)],
}.get(sys.platform, lambda: [program("leadline", True)])()
beside = [ROOT / "LICENSE", notices]

if sys.platform == "darwin":
    folder = COLLECT(*programs, binaries, datas, [(p.name, str(p), "DATA") for p in beside], name="Leadline", upx=False)
    version = runpy.run_path(str(ROOT / "engine" / "version.py"))["VERSION"]
    BUNDLE(folder, name="Leadline.app", icon=icon, version=version, info_plist={"NSHighResolutionCapable": True})
else:
    COLLECT(*programs, binaries, datas, name="Leadline", upx=False)
    for path in (*beside, ROOT / "resources" / "icon.svg"):
        shutil.copy(path, Path(DISTPATH) / "Leadline")
