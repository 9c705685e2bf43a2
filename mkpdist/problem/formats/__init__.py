"""One module for each kind of file. A reader returns drafts, and leaves it to its caller to name the file."""
