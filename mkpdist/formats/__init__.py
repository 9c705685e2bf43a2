"""Instances from and to files. Each kind has a reader, which returns drafts and lets its caller name the file."""
