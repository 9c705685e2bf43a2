# @package _global_
defaults: [/config, _self_]

_papers_rule:
  name: enumeration
  branching: reduced_cost
  local_propagation: true
  second_propagation: true
  global_propagation: true

_machine: The paper's times are from a 3.2 GHz Pentium 4; ours are CPU seconds.
