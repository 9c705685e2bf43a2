from mkpdist.formats.sheet.reader import read_frame

__all__ = ["read_frame"]
