# Without Ray or threads: one unit after another, as a debugger wants it.
name: inline
