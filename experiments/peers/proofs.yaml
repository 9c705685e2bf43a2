# @package _global_
defaults: [/config, _self_]

description: Seconds to a proof beside four general solvers, one thread each.

instances: [cb5.100_0, cb5.100_5, cb5.100_10, cb5.100_15, cb5.100_20, cb5.100_25, cb10.100_25, gen:cb:n100:m5:t0.5:s101]
algorithm: [auto, enumeration, cplex, cpsat, highs, scip]
time_limit: 300
