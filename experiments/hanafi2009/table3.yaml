# @package _global_
defaults: [_common, _self_]

description: What dominance and merging save in ILPH.
title: Hanafi and Wilbaut (2009), Table 3
caption: >-
  The mean share of reduced problems (%R) and of CPU time (%CPU) that Propositions 3 (dominance) and 4 (merging) save
  against plain ILPH, over all m. The paper does not say which problems it merges; ours join the earlier one with
  which they free the fewest items. ${_solver} Here %CPU rests on single runs, most of them too short to time;
  hanafi2009/table3_timed repeats a sample of them, and tests what the paper concludes about time.

grids:
  plain_25: {algorithm: "${_plain}", algorithm.iterations: 25}
  plain_50: {algorithm: "${_plain}", algorithm.iterations: 50}
  plain_100: {algorithm: "${_plain}", algorithm.iterations: 100}
  prop3_25: {algorithm: "${_plain}", algorithm.iterations: 25, algorithm.dominance: true}
  prop3_50: {algorithm: "${_plain}", algorithm.iterations: 50, algorithm.dominance: true}
  prop3_100: {algorithm: "${_plain}", algorithm.iterations: 100, algorithm.dominance: true}
  prop4_25: {algorithm: "${_plain}", algorithm.iterations: 25, algorithm.dominance: true, algorithm.merge_up_to: 45}
  prop4_50: {algorithm: "${_plain}", algorithm.iterations: 50, algorithm.dominance: true, algorithm.merge_up_to: 45}
  prop4_100: {algorithm: "${_plain}", algorithm.iterations: 100, algorithm.dominance: true, algorithm.merge_up_to: 50}

scales:
  quick:
    instances: [cb5.100_20, cb10.100_20, cb30.100_20, cb5.250_20, cb10.250_20, cb30.250_20,
      cb5.500_20, cb10.500_20, cb30.500_20]
    grids: {plain_50: null, prop3_50: null, prop4_50: null, plain_100: null, prop3_100: null, prop4_100: null}
    notes: Only the rows for 25 iterations run, on one instance for each m.
  complete:
    algorithm.value_bounds: true
    notes: ${_cut_off}
    table:
      cost: Expect about 2 CPU hours, nearly all for m = 30; a third is shared with Table 2.
  full:
    table:
      cost: Expect about 5 CPU hours, nearly all for m = 30.

table:
  row_size: 90
  columns:
    proposition: {heading: proposition}
    iterations: {heading: iterations}
    problems_saved: {heading: "%R", ours: 100 * (1 - run.solved / base.solved), better: higher, decimals: 2}
    cpu_saved: {heading: "%CPU", ours: 100 * (1 - run.cpu_seconds / base.cpu_seconds), decimals: 2}
  conclusions:
    - claim: Both propositions leave fewer reduced problems, and lose no value.
      test: run.solved < base.solved and run.value >= base.value

published: |
  instances        run       base  proposition  iterations  problems_saved  cpu_saved
  cb*.100_*   prop3_25   plain_25            3          25           22.22      11.21
  cb*.250_*   prop3_25   plain_25            3          25           19.33      17.70
  cb*.500_*   prop3_25   plain_25            3          25           19.20      12.75
  cb*.100_*   prop3_50   plain_50            3          50           22.89       2.36
  cb*.250_*   prop3_50   plain_50            3          50           21.11      10.22
  cb*.500_*   prop3_50   plain_50            3          50           21.20       8.40
  cb*.100_*  prop3_100  plain_100            3         100           22.22      -9.01
  cb*.250_*  prop3_100  plain_100            3         100           21.16       8.85
  cb*.500_*  prop3_100  plain_100            3         100           20.58       4.91
  cb*.100_*   prop4_25   plain_25            4          25           88.08       7.18
  cb*.250_*   prop4_25   plain_25            4          25           76.03      -1.04
  cb*.500_*   prop4_25   plain_25            4          25           61.41      27.58
  cb*.100_*   prop4_50   plain_50            4          50           71.63     -21.29
  cb*.250_*   prop4_50   plain_50            4          50           50.33      14.01
  cb*.500_*   prop4_50   plain_50            4          50           36.08      18.26
  cb*.100_*  prop4_100  plain_100            4         100           61.12      -4.83
  cb*.250_*  prop4_100  plain_100            4         100           42.77      22.17
  cb*.500_*  prop4_100  plain_100            4         100           31.06      19.76
