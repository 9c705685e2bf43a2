# @package _global_
defaults: [/config, _self_]

description: The 150 optima of Chu and Beasley's five easier sets and the 55 classical ones, by both exact methods.

instances: [classical, cb5.100, cb10.100, cb5.250, cb30.100, cb5.500]
algorithm: [enumeration, auto]
