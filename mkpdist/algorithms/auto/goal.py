"""The former home of these two."""

from mkpdist.algorithms.auto.traits import goal_for, lacks_solution

__all__ = ["goal_for", "lacks_solution"]
