"""Quality and speed of `dp_tabu` and `pure_tabu`.

python benchmarks/dp_tabu.py [short] [large] [starts] [variants] [--full]
"""

import argparse
from statistics import mean

from parts import parse_with_parts

import mkpdist
from mkpdist.formats.catalogue import best_known

VARIANTS = (
    {},
    {"max_list_items": 0},
    {"max_list_items": 10},
    {"reduction": False},
    {"intensification": False},
    {"diversification": False},
    {"elite_size": 10},
    {"delta": 1},
)


def every(step, set_name):
    return [mkpdist.load_instance(f"{set_name}_{number}") for number in range(step // 2, 30, step)]


def gap(instances, results, key="tabu_value"):
    """The mean percentage by which the value after a phase lies below the best known."""
    pairs = zip(instances, results, strict=True)
    return f"{mean(100 * (1 - result.stats[key] / best_known(instance)) for instance, result in pairs):.3f}%"


def average(results, key):
    return mean(result.stats[key] for result in results)


def cpu(results):
    seconds = [result.cpu_seconds for result in results]
    return f"CPU {mean(seconds):.2f} s (most {max(seconds):.2f})"


def short(full):
    for set_name in ("cb5.250", "cb5.500", "cb10.250", "cb10.500"):
        instances = every(1 if full else 15, set_name)
        for algorithm in ("dp_tabu", "pure_tabu"):
            results = [mkpdist.solve(instance, algorithm, workers=2, time_limit=3) for instance in instances]
            print(
                f"3 s, two workers  {set_name:9} x{len(instances):<2} {algorithm:9} {gap(instances, results)}",
                f"{cpu(results)}  longest {max(result.seconds for result in results):.2f} s",
                sep="  ",
                flush=True,
            )


def large(full):
    """The paper's largest sizes on one core; by default for at most 5 s each."""
    for name in ("gen:A:n5000:m5", "gen:B:n5000:m5", "gen:C:n5000:m5", "mk_gk11"):
        result = mkpdist.solve(mkpdist.load_instance(name), "dp_tabu", workers=1, time_limit=None if full else 5)
        print(
            f"{name:15} value {result.value}  bound {result.upper_bound}  fixed {result.stats['fixed']:.0%}",
            f"moves {result.stats['moves']}  {result.seconds:.2f} s  CPU {result.cpu_seconds:.2f} s",
            sep="  ",
            flush=True,
        )


def starts(_):
    """The first two phases alone, with both sizes of the complement heuristic."""
    for set_name in ("cb5.250", "cb5.500", "cb10.250", "cb10.500"):
        instances = every(1, set_name)
        for size in (1, 2):
            results = [
                mkpdist.solve(one, "dp_tabu", workers=1, iterations=0, complement_size=size) for one in instances
            ]
            print(
                f"{set_name:9} x30 complement_size={size}  start {gap(instances, results, 'initial_value')}",
                f"DP {gap(instances, results, 'dp_value')}  fixed {average(results, 'dp_fixed'):.0%}",
                sep="  ",
                flush=True,
            )


def variants(full):
    instances = every(1 if full else 3, "cb5.250")
    for parameters in VARIANTS:
        results = [mkpdist.solve(instance, "dp_tabu", workers=1, **parameters) for instance in instances]
        print(f"cb5.250 x{len(instances):<2} {parameters!s:28} {gap(instances, results)}  {cpu(results)}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (short, large, starts, variants)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--full", action="store_true", help="all 30 instances of each set, and no limit on large ones")
    arguments = parse_with_parts(parser, parts, ["short", "large"])
    for name in arguments.parts:
        parts[name](arguments.full)
