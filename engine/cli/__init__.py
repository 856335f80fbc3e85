"""Run Leadline from the command line.

The exit status is 0 when results were written, and 2 for a fault in the input.
"""

from engine.cli.commands import COMMANDS, run_command

__all__ = ["COMMANDS", "run_command"]
