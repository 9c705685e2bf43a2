"""The loops count their work, at about a nanosecond a unit, so that they pause at the same points on any machine.

These are the rough costs of their pieces; one that reads the constraints also counts each of them. Where the loops
pause changes no result.
"""

QUERY, BLOCK_OF_WORDS, EXACT_FIT = 20, 2, 10  # in `first_fit`
REFILL = 20  # after one set of items is dropped
GLANCE_AT_A_NEIGHBOUR, COMPLETION = 3, 100
CHANGE_OF_STAGE = 50
SORTED_ITEM = 100
INDEXED_WEIGHT, PACKED_WEIGHT = 5, 2
