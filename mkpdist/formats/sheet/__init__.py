"""Spreadsheets. `reader.read_sheet` is the outline: every filled cell gets a role, or the sheet is refused."""
