"""The frontier, subtrees and scouting that `enumeration` and `auto` share."""
