"""Speed and quality of `lp_tabu`.

python benchmarks/lp_tabu.py [speed] [classical] [table2] [short] [--seeds N] [--hyperplanes N] [--full]
"""

import argparse
from statistics import mean

from parts import parse_with_parts

import mkpdist
from mkpdist.problem.catalogue import best_known
from mkpdist.problem.sources import resolve_instances

TABLE_2 = {"cb30.500_0": 115950, "cb30.500_10": 218068, "cb30.500_20": 301643}  # Vasquez and Hao 2001


def solve(instance, workers=1, **parameters):
    return mkpdist.solve(instance, "lp_tabu", workers=workers, **parameters)


def speed(_):
    instance = mkpdist.load_instance("cb30.500_0")
    for parameters in ({}, {"tabu": "reverse_elimination"}, {"core": 100}):
        rate = solve(instance, iterations=20_000, hyperplanes=2, **parameters).stats["moves_per_second"]
        print(f"{instance.name} {parameters or 'defaults'}: {rate:,.0f} moves a CPU second", flush=True)


def classical(_):
    instances = resolve_instances("classical")
    for parameters in ({}, {"running_list": 4000}, {"running_list": 4000, "widen": False}):
        results = {instance: solve(instance, **parameters) for instance in instances}
        missed = [instance.name for instance, result in results.items() if result.value != best_known(instance)]
        seconds = mean(result.cpu_seconds for result in results.values())
        print(
            f"classical {parameters or 'defaults'}: {len(instances) - len(missed)} of {len(instances)} optima, "
            f"{seconds:.3f} s each; missed: {' '.join(missed) or 'none'}",
            flush=True,
        )


def table2(arguments):
    seeds = arguments.seeds or (10 if arguments.full else 2)
    hyperplanes = arguments.hyperplanes or (None if arguments.full else 3)
    gaps = []
    for name, published in TABLE_2.items():
        results = [solve(mkpdist.load_instance(name), seed=seed, hyperplanes=hyperplanes) for seed in range(seeds)]
        values = [result.value for result in results]
        gaps.append(100 * (1 - max(values) / published))
        seconds = mean(result.cpu_seconds for result in results)
        print(f"  {name}: best {max(values)} of {values}, Table 2 {published}; {seconds:.1f} s a seed", flush=True)
    print(f"best of {seeds} seeds on {hyperplanes or 'all'} hyperplanes: {mean(gaps):.4f}% below Table 2")


def short(arguments):
    for set_name in ("cb5.250", "cb5.500", "cb10.250", "cb10.500"):
        instances = resolve_instances(set_name)[:: 1 if arguments.full else 10]
        gaps = [100 * (1 - solve(each, workers=2, time_limit=3).value / best_known(each)) for each in instances]
        print(f"{set_name} x{len(gaps)}, 3 s on two workers: {mean(gaps):.4f}% below the optimum", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, classical, table2, short)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, help="in table2; by default 2")
    parser.add_argument("--hyperplanes", type=int, help="in table2; by default the 3 with the best bounds")
    parser.add_argument("--full", action="store_true", help="ten seeds, all hyperplanes, and all instances of a set")
    arguments = parse_with_parts(parser, parts)
    for name in arguments.parts:
        parts[name](arguments)
