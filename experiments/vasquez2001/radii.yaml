# @package _global_
defaults: [/config, _self_]

# For each m, the ten tries of Tables 2 to 5 span the octave of factors, from f to 2f, whose mean gap is least here.
# The gap is to the best value of any factor, and f came out as 1.2, 0.84 and 0.6 for m = 5, 10 and 30.
description: The radii of lp_tabu on generated instances, from which those of Tables 2 to 5 were fixed.
instances:
  - gen:cb:n500:m5:t0.25:s1
  - gen:cb:n500:m5:t0.5:s2
  - gen:cb:n500:m5:t0.75:s3
  - gen:cb:n500:m10:t0.25:s1
  - gen:cb:n500:m10:t0.5:s2
  - gen:cb:n500:m10:t0.75:s3
  - gen:cb:n500:m30:t0.25:s1
  - gen:cb:n500:m30:t0.5:s2
  - gen:cb:n500:m30:t0.75:s3
algorithm: {name: lp_tabu, hyperplanes: 2, running_list: 100000}
algorithm.radius_factor: [0.3, 0.35, 0.42, 0.5, 0.6, 0.7, 0.84, 1, 1.2, 1.4, 1.68, 2, 2.4, 2.8, 3.36]
