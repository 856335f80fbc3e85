"""The command line. It exits with 0 when results were written, and with 2 for a fault in the input."""

from engine.cli.commands import COMMANDS, run_command

__all__ = ["COMMANDS", "run_command"]
