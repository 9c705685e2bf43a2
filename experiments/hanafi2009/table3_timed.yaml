# @package _global_
defaults: [_common, _self_]

description: The CPU time that dominance and merging save in ILPH, timed with care on a sample.
title: Hanafi and Wilbaut (2009), the times of Table 3
caption: >-
  The mean share of CPU time (%CPU) that Propositions 3 (dominance) and 4 (merging) save against plain ILPH. The paper's
  means are over 90 instances; ours are over 9 of them, one for each m and tightness, so they are not judged. The
  variants of an instance take turns, and short runs are repeated under other seeds, which ILPH ignores. "Noise" is what
  plain ILPH seems to save against itself, timed in the same way. ${_solver}

instances: [cb5.100_0, cb5.100_10, cb5.100_20, cb10.100_0, cb10.100_10, cb10.100_20, cb30.100_0, cb30.100_10, cb30.100_20,
  cb5.250_0, cb5.250_10, cb5.250_20, cb10.250_0, cb10.250_10, cb10.250_20, cb30.250_0, cb30.250_10, cb30.250_20,
  cb5.500_0, cb5.500_10, cb5.500_20, cb10.500_0, cb10.500_10, cb10.500_20, cb30.500_0, cb30.500_10, cb30.500_20]

# Enough repeats for about a CPU second of each variant on each instance, or more.
_25: &25
  algorithm: ${_plain}
  algorithm.iterations: 25
  seed: {per_instance: {cb30.100: "range(0,8)", cb30.250: "range(0,4)", cb30.500: [0, 1], default: "range(0,30)"}}
_50: &50
  algorithm: ${_plain}
  algorithm.iterations: 50
  seed: {per_instance: {cb30.100: "range(0,4)", cb30.250: [0, 1], cb30.500: 0, default: "range(0,16)"}}
_100: &100
  algorithm: ${_plain}
  algorithm.iterations: 100
  seed: {per_instance: {"cb30.*": 0, default: "range(0,6)"}}

# Without dominance `batch` has no effect, so `again` does the work of `plain` under another run id.
grids:
  plain_25: {<<: *25}
  prop3_25: {<<: *25, algorithm.dominance: true}
  prop4_25: {<<: *25, algorithm.dominance: true, algorithm.merge_up_to: 45}
  again_25: {<<: *25, algorithm.batch: 1}
  plain_50: {<<: *50}
  prop3_50: {<<: *50, algorithm.dominance: true}
  prop4_50: {<<: *50, algorithm.dominance: true, algorithm.merge_up_to: 45}
  again_50: {<<: *50, algorithm.batch: 1}
  plain_100: {<<: *100}
  prop3_100: {<<: *100, algorithm.dominance: true}
  prop4_100:
    <<: *100
    algorithm.dominance: true
    algorithm.merge_up_to: 50
    seed: {per_instance: {"cb30.*": 0, cb10.500: 0, cb10.250: [0, 1], default: "range(0,6)"}}
  again_100: {<<: *100, algorithm.batch: 1}

scales:
  quick:
    grids: {plain_50: null, prop3_50: null, prop4_50: null, again_50: null,
      plain_100: null, prop3_100: null, prop4_100: null, again_100: null}
    notes: Only the rows for 25 iterations run.
  short:
    algorithm.value_bounds: true
    grids: {plain_100: null, prop3_100: null, prop4_100: null, again_100: null}
    notes: The rows for 100 iterations, which take most of the time, are left out. ${_cut_off}
    table:
      cost: Expect about 6 CPU minutes.
  complete:
    algorithm.value_bounds: true
    notes: ${_cut_off}
    table:
      cost: Expect about 30 CPU minutes.
  full:
    table:
      cost: Expect about one CPU hour.

table:
  row_size: 9
  columns:
    proposition: {heading: proposition}
    iterations: {heading: iterations}
    cpu_saved: {heading: "%CPU", ours: 100 * (1 - run.mean_cpu_seconds / base.mean_cpu_seconds), decimals: 1}
    noise: {heading: noise, ours: 100 * (1 - again.mean_cpu_seconds / base.mean_cpu_seconds), decimals: 1}
    total_saved: {heading: "% of the total time", ours: 100 * (base.mean_cpu_seconds - run.mean_cpu_seconds),
      per: base.mean_cpu_seconds, decimals: 1}
  conclusions:
    - claim: Dominance saves time, in 8 of its 9 rows.
      where: proposition == 3
      test: 1 - run.mean_cpu_seconds / base.mean_cpu_seconds > 0
      share: 0.89
    - claim: Merging saves time, in 6 of its 9 rows.
      where: proposition == 4
      test: 1 - run.mean_cpu_seconds / base.mean_cpu_seconds > 0
      share: 0.67

published: |
  instances        run       base      again  proposition  iterations  cpu_saved
  cb*.100_*   prop3_25   plain_25   again_25            3          25      11.21
  cb*.250_*   prop3_25   plain_25   again_25            3          25      17.70
  cb*.500_*   prop3_25   plain_25   again_25            3          25      12.75
  cb*.100_*   prop3_50   plain_50   again_50            3          50       2.36
  cb*.250_*   prop3_50   plain_50   again_50            3          50      10.22
  cb*.500_*   prop3_50   plain_50   again_50            3          50       8.40
  cb*.100_*  prop3_100  plain_100  again_100            3         100      -9.01
  cb*.250_*  prop3_100  plain_100  again_100            3         100       8.85
  cb*.500_*  prop3_100  plain_100  again_100            3         100       4.91
  cb*.100_*   prop4_25   plain_25   again_25            4          25       7.18
  cb*.250_*   prop4_25   plain_25   again_25            4          25      -1.04
  cb*.500_*   prop4_25   plain_25   again_25            4          25      27.58
  cb*.100_*   prop4_50   plain_50   again_50            4          50     -21.29
  cb*.250_*   prop4_50   plain_50   again_50            4          50      14.01
  cb*.500_*   prop4_50   plain_50   again_50            4          50      18.26
  cb*.100_*  prop4_100  plain_100  again_100            4         100      -4.83
  cb*.250_*  prop4_100  plain_100  again_100            4         100      22.17
  cb*.500_*  prop4_100  plain_100  again_100            4         100      19.76
