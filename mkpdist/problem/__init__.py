"""Instances: their numbers, files, generators and the public catalogue."""
