instances: "data/*.txt, instances/two.txt"
algorithm:
  - &mine {name: own.py:f, as: mine, p: 4, order: [[1, 2], [3]]}
  - {<<: *mine, as: yours, p: 1_000}
  - {name: command, as: program, argv: [python3, -c, pass, {instance}, "${HOME}"]}
  - {name: lp_tabu, iterations: [10, 20]}
  - enumeration
algorithm.iterations: 30
executor: {name: ray, address: "127.0.0.1:6379"}
fail_fast: yes
memory_limit: 1.5GiB
rerun: [mine]
