algorithm: one_by_one
seed:
- 0
- 1
