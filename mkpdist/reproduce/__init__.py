"""The papers' tables, with our numbers beside the published ones."""
