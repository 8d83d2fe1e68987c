"""The `gprflow` command's entry point."""

from flows.commands.app import main

__all__ = ["main"]
