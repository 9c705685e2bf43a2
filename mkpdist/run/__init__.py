"""All that an algorithm sees: its run, units, parameters and result."""
