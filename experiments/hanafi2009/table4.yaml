# @package _global_
defaults: [_common, _self_]

description: ILPH with at most p cuts, the older ones aggregated.
title: Hanafi and Wilbaut (2009), Table 4
caption: Mean gap and CPU time of plain ILPH with 100 iterations and at most p cuts. ${_solver} ${_gaps}

algorithm.iterations: 100
grids:
  p1: {algorithm: "${_plain}", algorithm.max_cuts: 1}
  p5: {algorithm: "${_plain}", algorithm.max_cuts: 5}
  p10: {algorithm: "${_plain}", algorithm.max_cuts: 10}
  p20: {algorithm: "${_plain}", algorithm.max_cuts: 20}

scales:
  quick:
    instances: [cb5.100, cb5.250, cb5.500, cb10.250_0, cb10.250_10, cb10.250_20]
    notes: The parameters are the paper's; m = 30, by far the slowest, is left out.
  complete:
    algorithm.value_bounds: true
    notes: ${_cut_off}
    table:
      cost: Expect about 10 CPU minutes, nearly all for m = 30.
  full:
    table:
      cost: Expect about 20 CPU minutes, nearly all for m = 30.

table:
  row_size: 30
  columns:
    p: {heading: p}
    gap: {heading: gap %, ours: 100 * (1 - run.value / best_known), better: lower, decimals: 3}
    cpu: {heading: CPU (s), ours: run.cpu_seconds, decimals: 2}
  conclusions:
    - claim: The more cuts are kept, the better the solutions, on every set.
      where: p == 20
      test: p1.value < p5.value < p10.value < p20.value
    - claim: Keeping fewer cuts saves time, on every set.
      where: p == 20
      test: p1.cpu_seconds < p20.cpu_seconds

# The paper's last column has lost its heading; it is m = 30.
published: |
  instances   run   p    gap     cpu
  cb5.100_*    p1   1  0.378     0.1
  cb5.100_*    p5   5  0.144     0.3
  cb5.100_*   p10  10  0.044     0.7
  cb5.100_*   p20  20  0.007       3
  cb10.100_*   p1   1  0.312     0.7
  cb10.100_*   p5   5  0.170     1.4
  cb10.100_*  p10  10  0.102     3.5
  cb10.100_*  p20  20  0.020    11.7
  cb30.100_*   p1   1  0.100    57.5
  cb30.100_*   p5   5  0.047    96.6
  cb30.100_*  p10  10  0.011   218.6
  cb30.100_*  p20  20  0.001     659
  cb5.250_*    p1   1  0.249     0.1
  cb5.250_*    p5   5  0.161     0.4
  cb5.250_*   p10  10  0.078     0.8
  cb5.250_*   p20  20  0.021     3.5
  cb10.250_*   p1   1  0.222     0.8
  cb10.250_*   p5   5  0.159     1.6
  cb10.250_*  p10  10  0.093     3.7
  cb10.250_*  p20  20  0.039    15.5
  cb30.250_*   p1   1  0.094     134
  cb30.250_*   p5   5  0.077   242.3
  cb30.250_*  p10  10  0.048   709.5
  cb30.250_*  p20  20  0.026    2089
  cb5.500_*    p1   1  0.147     0.1
  cb5.500_*    p5   5  0.087     0.4
  cb5.500_*   p10  10  0.052     0.9
  cb5.500_*   p20  20  0.016     3.5
  cb10.500_*   p1   1  0.132     0.8
  cb10.500_*   p5   5  0.107     1.8
  cb10.500_*  p10  10  0.078     4.1
  cb10.500_*  p20  20  0.044      16
  cb30.500_*   p1   1  0.090   257.6
  cb30.500_*   p5   5  0.069   454.6
  cb30.500_*  p10  10  0.057  1387.6
  cb30.500_*  p20  20  0.036    4352
