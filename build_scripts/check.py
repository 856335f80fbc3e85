"""Set up if need be, then run ruff, mypy, import-linter and pytest. Arguments go to pytest."""

import subprocess
import sys

from environment import PROGRAMS, ROOT, prepare

CHECKS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["lint-imports"],
    ["pytest", "-q", "--numprocesses=logical", "--maxprocesses=4", "--dist=worksteal", *sys.argv[1:]],
]


def passes(program: str, *arguments: str) -> bool:
    print(f"== {program} {' '.join(arguments)}", flush=True)
    return subprocess.run([str(PROGRAMS / program), *arguments], cwd=ROOT, check=False).returncode == 0


if __name__ == "__main__":
    prepare(for_development=True)
    failed = [check[0] for check in CHECKS if not passes(*check)]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
