"""Where runs and units execute."""
