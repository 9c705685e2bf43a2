"""The former home of these names."""

from mkpdist.problem.messages import counted, listed, number_text

__all__ = ["counted", "listed", "number_text"]
