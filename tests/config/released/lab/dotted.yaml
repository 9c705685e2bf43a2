algorithm.iterations: 7
executor.name: threads
instances: gen:cb:n5
