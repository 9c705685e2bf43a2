instances: [data/a.txt, "gen:cb:n5:s0-1"]
optional_instances: [data/none.txt, instances]
algorithm: {name: own.py:f, p: 1, rate: 2}
algorithm.p: 2
time_limit: {per_instance: {a: [1, 2], "gen:*": 3, default: 4}}
grids:
  - label: same
  - label: other
    algorithm: own.py:g
    gap: 0.5
  - label: own
    algorithm: {name: own.py:f, p: 3}
    time_limit: {per_instance: {default: 5}}
  - algorithm: {rate: [3, 4]}
    seed: range(0,2)
scales:
  first:
  second:
    algorithm.p: 7
    grids: {same: null, own: {algorithm: [own.py:f, own.py:g], workers: "1"}}
  third:
    seed: [5, "range(7,9)"]
    grids:
      - {instances: "instances/two.txt#1", algorithm: lp_tabu}
