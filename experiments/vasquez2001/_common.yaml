# @package _global_
defaults: [/config, _self_]

# The radius as the paper prints it, beside a setting of ours.
seed: range(0,10)
grids:
  method:
    algorithm: {name: lp_tabu, widen: false}
  tuned:
    algorithm: lp_tabu
    algorithm.radius_factor: 0.6  # from `python benchmarks/lp_tabu.py radii`

_radius: >-
  The paper gives the radius as "about" 2(u + q - k), depending on the instance. The first columns of ours have
  exactly that. "Our radius" has our best setting, which also widens a sphere that has no move left:
_seeds: The paper takes the best of seeds 0 to 9, on machines such as a 500 MHz Pentium III.
_one_seed: >-
  One seed stands for the paper's ten, since a seed only breaks ties. Our radius is tried on only the 4 hyperplanes
  with the best LP bounds. Each search has the paper's running list.

scales:
  quick:
    seed: 0
  complete:
    seed: 0
    grids:
      tuned: {algorithm.hyperplanes: 4}
    notes: ${_one_seed}
  full: {}
