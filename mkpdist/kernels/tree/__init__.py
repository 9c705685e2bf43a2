"""Branch and bound below one open node: `expand` is the way in."""
