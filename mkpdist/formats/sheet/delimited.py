from mkpdist.formats.sheet.reader import read_delimited
from mkpdist.formats.sheet.writer import delimited_bytes

__all__ = ["delimited_bytes", "read_delimited"]
