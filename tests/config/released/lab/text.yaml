# @package somewhere
description: Costs ${dollars} and ??? and \${more}
instances: data/a.txt
output: ${oc.env:HOME}/2024_01
algorithm:
  name: own.py:f
  tag: ["${seed}", "${", '\${x}', '\\${x}', "???", 1.10, off, 010, 1e3, 24:00:00, 2024-01-02, "", "a,b", "sort(b,a)", "glob(*)"]
grids:
  - {}
  - algorithm: {name: own.py:f, anything: [1, "1", 1.0, x, null, "null", yes, true, [1, y], {a: {b: 1}}, "${x}", "{a:1}"]}
