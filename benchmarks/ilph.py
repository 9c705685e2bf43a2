"""Quality and speed of `ilph` on the Chu and Beasley instances.

python benchmarks/ilph.py [quality] [short] [subsolvers] [variants] [--full]
"""

import argparse
from statistics import mean

from parts import parse_with_parts

import mkpdist
from mkpdist.formats.catalogue import best_known

SWITCHES = ("dominance", "pruning", "value_bounds", "count_bounds", "fixing", "intensification", "diversification")
PLAIN = dict.fromkeys((*SWITCHES, "greedy_start"), False)
VARIANTS = {
    "plain": PLAIN,
    "plain + dominance": PLAIN | {"dominance": True},
    "plain + dominance, t = 45": PLAIN | {"dominance": True, "merge_up_to": 45},
    "plain + pruning": PLAIN | {"pruning": True},
    "plain + (12)": PLAIN | {"value_bounds": True},
    "plain + (13)": PLAIN | {"count_bounds": True},
    "plain + fixing": PLAIN | {"fixing": True},
    "plain, p = 1": PLAIN | {"max_cuts": 1},
    "plain, p = 20": PLAIN | {"max_cuts": 20},
    "plain, 5 binary items": PLAIN | {"mip_items": 5},
    "plain, the same as a bound": PLAIN | {"mip_items": 5, "mip_replaces_lp": False},
    "default without memory": {"intensification": False, "diversification": False},
    "default": {},
}


def measure(title, set_name, numbers, workers=1, **parameters):
    """Print one line of means over the instances, and return their results."""
    instances = [mkpdist.load_instance(f"{set_name}_{number}") for number in numbers]
    results = [mkpdist.solve(instance, "ilph", workers=workers, **parameters) for instance in instances]
    gaps = [
        100 * (1 - result.value / best_known(instance)) for instance, result in zip(instances, results, strict=True)
    ]
    cpu = [result.cpu_seconds for result in results]
    counts = "  ".join(
        f"{key} {mean(result.stats[key] for result in results):.0f}" for key in ("solved", "pruned", "fixed", "gap")
    )
    print(
        f"{title:26} {set_name:9} x{len(results):<2}  below best {mean(gaps):.4f}%  hits {gaps.count(0)}  "
        f"CPU {mean(cpu):.2f} s (most {max(cpu):.2f})  longest {max(result.seconds for result in results):.2f} s  "
        f"{counts}",
        flush=True,
    )
    return results


def quality(full):
    for set_name in ("cb5.500", "cb10.500"):
        measure("100 iterations, one core", set_name, range(0, 30, 1 if full else 5))


def short(full):
    for set_name in ("cb5.250", "cb5.500", "cb10.250", "cb10.500"):
        measure("3 s, two workers", set_name, range(0, 30, 1 if full else 10), workers=2, time_limit=3)


def subsolvers(full):
    """With one worker both get the same reduced problems and cut-offs; memory is off, as ties could steer it."""
    for set_name in ("cb5.500", "cb10.500"):
        seconds = []
        for subsolver in ("enumeration", "highs"):
            numbers, iterations = (range(0, 30, 10), 100) if full else ([0], 30)
            parameters = VARIANTS["default without memory"] | {"iterations": iterations, "subsolver": subsolver}
            results = measure(f"{subsolver}, {iterations} iterations", set_name, numbers, **parameters)
            seconds.append(sum(result.stats["reduced_seconds"] for result in results))
        ours, highs = seconds
        print(f"  in reduced problems: {ours:.3f} s against {highs:.2f} s, {highs / ours:.0f} times less")


def variants(full):
    for title, parameters in VARIANTS.items():
        measure(title, "cb5.500", range(0, 30, 1 if full else 10), **parameters)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (quality, short, subsolvers, variants)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--full", action="store_true", help="all 30 instances of each set")
    arguments = parse_with_parts(parser, parts)
    for name in arguments.parts:
        parts[name](arguments.full)
