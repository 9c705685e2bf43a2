"""Summaries, statistics, plots and pages, from the stored tables alone."""
