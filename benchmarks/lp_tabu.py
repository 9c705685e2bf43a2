"""Speed and quality of `lp_tabu`.

python benchmarks/lp_tabu.py [speed] [radii] [distances] [short] [--full]
"""

import argparse
from statistics import mean

import numpy as np
from parts import parse_with_parts

import mkpdist
from mkpdist.algorithms.tree.subproblem import best_above
from mkpdist.config.experiment import load_experiment
from mkpdist.formats.catalogue import best_known
from mkpdist.formats.sources import resolve_instances
from mkpdist.relaxation.lp import relax
from mkpdist.reproduce.layout import read_layout

# The instances on which the radii of the tables' second setting were chosen.
TRIALS = {
    ("cb5.500_0", "cb5.500_10", "cb5.500_20"): (1, 1.5, 2, 3),
    ("cb10.500_0", "cb10.500_10", "cb10.500_20"): (0.6, 0.8, 1, 1.25, 1.5),
    ("cb30.500_0", "cb30.500_10", "cb30.500_20"): (0.6, 0.8, 1),
    ("mk_gk03", "mk_gk06", "mk_gk07"): (0.4, 0.6, 1),
}
CORE_SIZE, CORE_PIVOTS, MOST_BETTER_SOLUTIONS = 45, 5_000_000, 12  # about a second an instance
WHOLE = 1e-9  # an LP value this near to 0 or 1 counts as whole


def solve(instance, workers=1, **parameters):
    return mkpdist.solve(instance, "lp_tabu", workers=workers, **parameters)


def speed(_):
    instance = mkpdist.load_instance("cb30.500_0")
    for parameters in ({}, {"tabu": "reverse_elimination"}, {"core": 100}):
        rate = solve(instance, iterations=20_000, hyperplanes=2, **parameters).stats["moves_per_second"]
        print(f"{instance.name} {parameters or 'defaults'}: {rate:,.0f} moves a CPU second", flush=True)


def radii(_):
    for names, factors in TRIALS.items():
        instances = [mkpdist.load_instance(name) for name in names]
        limits = {"hyperplanes": 3, "running_list": 100_000 if instances[0].set_name != "mk_gk" else 50_000}
        for factor in factors:
            values = [solve(instance, radius_factor=factor, **limits).value for instance in instances]
            print(f"{' '.join(names)} radius_factor={factor}: {values}, mean {mean(values):.0f}", flush=True)


def distances(_):
    """Do the solutions that the paper reports lie within the sphere that it prints?"""
    for table in ("table4", "table5"):
        ratios = []
        for row in read_layout(load_experiment(f"vasquez2001/{table}")).rows:
            instance, k = mkpdist.load_instance(row["instances"]), int(row["k"])
            lp = relax(instance.c, instance.A, instance.b, k)
            if (x := solution_worth(int(row["z"]), instance, k, lp)) is not None:
                distance, radius = np.abs(x - lp.x).sum(), 2 * (np.count_nonzero(lp.x > WHOLE) - k)
                ratios.append(distance / radius)
                print(f"  {instance.name}: {row['z']} at distance {distance:.1f}, radius {radius}", flush=True)
        outside = sum(ratio > 1 + WHOLE for ratio in ratios)
        print(f"{table}: {len(ratios)} found, {outside} outside, at {min(ratios):.2f} to {max(ratios):.2f} radii")


def solution_worth(value, instance, k, lp):
    """A solution of exactly this value with k items, sought among the items with the smallest reduced costs."""
    core = np.argsort(np.abs(lp.reduced_costs), kind="stable")[:CORE_SIZE]
    x = lp.x > 0.5
    x[core] = False
    rows = np.vstack([instance.A, np.ones_like(instance.c), -np.ones_like(instance.c)])
    A, b = rows[:, core], np.hstack([instance.b, k, -k]) - rows @ x
    wanted = value - instance.c @ x
    for _ in range(MOST_BETTER_SOLUTIONS):
        found = best_above(instance.c[core], np.ascontiguousarray(A), b, wanted - 1, pivot_limit=CORE_PIVOTS).x
        if found is None:
            break
        if instance.c[core] @ found == wanted:
            x[core] = found
            return x
        A, b = np.vstack([A, found]), np.append(b, found.sum() - 1)  # cuts off this better solution alone
    return None


def short(arguments):
    for set_name in ("cb5.250", "cb5.500", "cb10.250", "cb10.500"):
        instances = resolve_instances(set_name)[:: 1 if arguments.full else 10]
        gaps = [100 * (1 - solve(each, workers=2, time_limit=3).value / best_known(each)) for each in instances]
        print(f"{set_name} x{len(gaps)}, 3 s on two workers: {mean(gaps):.4f}% below the optimum", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, radii, distances, short)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--full", action="store_true", help="in short, all instances of a set")
    arguments = parse_with_parts(parser, parts)
    for name in arguments.parts:
        parts[name](arguments)
