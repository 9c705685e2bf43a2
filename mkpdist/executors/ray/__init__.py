"""Runs and their units on Ray. Nothing outside this package imports it."""
