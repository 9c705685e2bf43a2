"""The former home of `command_line`."""

from mkpdist.config.keys import command_line

__all__ = ["command_line"]
