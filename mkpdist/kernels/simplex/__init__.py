"""Linear programs in double precision, and bounds on them that rounding cannot spoil."""
