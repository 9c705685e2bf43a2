"""Instances: their numbers, side constraints and generators."""
