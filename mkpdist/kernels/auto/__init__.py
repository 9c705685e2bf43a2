"""The loops that only `auto` uses."""
