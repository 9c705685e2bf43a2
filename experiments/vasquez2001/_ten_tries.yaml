# @package _global_
defaults: [_common, _self_]

# Ten radii in even steps over an octave, which radii.yaml chose before any of them ran on these instances.
grids:
  tuned:
    seed: 0
    algorithm.radius_factor:
      per_instance:
        cb5.500: [1.2, 1.3, 1.4, 1.51, 1.63, 1.76, 1.9, 2.06, 2.22, 2.4]
        cb10.500: [0.84, 0.91, 0.98, 1.06, 1.14, 1.23, 1.33, 1.44, 1.56, 1.68]
        cb30.500: [0.6, 0.65, 0.7, 0.76, 0.82, 0.88, 0.95, 1.03, 1.11, 1.2]

_tries: >-
  The paper takes the best of ten seeds, on machines such as a 500 MHz Pentium III, and gives the radius as "about"
  2(u + q - k), depending on the instance. The first columns of ours have exactly that radius. "Ten radii" is the best
  of ten tries by a rule that is ours, not the paper's: 1.2 to 2.4 times the printed radius for m = 5, 0.84 to 1.68
  times for m = 10, and 0.6 to 1.2 times for m = 30, and a sphere that has no move left is widened. These ranges were
  fixed beforehand on generated instances.
_savings: >-
  The printed radius has one seed, since a seed only breaks ties. Each of the ten radii is tried on only the 4
  hyperplanes with the best LP bounds.

scales:
  complete:
    notes: ${_savings} Each search has the paper's running list.
