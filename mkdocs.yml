site_name: mkpdist
site_description: Solve the 0-1 multidimensional knapsack problem, and run experiments on it
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site also opens from a folder, with no server
hooks: [docs/tools/site_hooks.py]
exclude_docs: /tools/
not_in_nav: |
  /results/**
  /examples/**
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # no page asks another host for anything
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

nav:
  - Start: index.md
  - Tutorials:
      - Choose projects from a spreadsheet: tutorials/projects.md
      - From a heuristic to a paper: tutorials/heuristic.md
      - Run a sweep on Slurm: tutorials/slurm.md
  - How to:
      - Install: installing.md
      - Solve your own problem: solving.md
      - State rules on a table: rules.md
      - Solve from PuLP, CVXPY, Pyomo or SciPy: bridges.md
      - Get a proof that anyone can check: certificates.md
      - Add side constraints: side-constraints.md
      - Run sweeps: sweeps.md
      - Run sweeps from Python: python-sweeps.md
      - Use a cluster: clusters.md
      - Add an algorithm: adding-an-algorithm.md
      - Keep a record: record.md
      - Tune parameters: tuning.md
      - Make reports: reports.md
      - Reproduce the papers: reproducing.md
  - Reference:
      - Commands: reference/commands.md
      - Keys and parameters: reference/keys.md
      - Python interface: reference/python.md
      - File formats: formats.md
      - MPS and LP models: models.md
      - The certificate format: certificate-format.md
      - Instances: instances.md
      - The stored tables: tables.md
      - Glossary: glossary.md
  - Explanation:
      - Algorithms:
          - auto: algorithms/auto.md
          - enumeration: algorithms/enumeration.md
          - lp_tabu: algorithms/lp_tabu.md
          - ilph: algorithms/ilph.md
          - dp_tabu: algorithms/dp_tabu.md
          - General solvers: algorithms/peers.md
      - Why the bounds are safe: bounds.md
      - Benchmarks: benchmarks.md
      - Our results: results/README.md
      - Architecture: architecture.md
      - Kernels: kernels.md
      - Ideas that did not pay: dead-ends.md
