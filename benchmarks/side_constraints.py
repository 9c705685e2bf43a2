"""`auto` beside the general solvers on multidemand and multiple-choice problems, one thread each.

python benchmarks/side_constraints.py [proofs] [values] [--short] [--solvers NAME ...] [--related FOLDER]

`proofs` times the proofs of generated problems. `values` compares the values after a time limit, on the files in
FOLDER/multidemand and FOLDER/multiple-choice, or else on generated problems of their sizes.
"""

import argparse
from pathlib import Path

from parts import parse_with_parts

import mkpdist

SOLVERS = ("highs", "scip", "cpsat", "cplex")
PROOFS = {
    "multidemand": ("n60:m5:q1:t0.5", "n70:m5:q2:t0.25", "n80:m5:q5:t0.5", "n100:m5:q2:t0.5", "n100:m5:q5:t0.75"),
    "choice": ("n120:m5:g12:t0.5", "n150:m10:g15:t0.5", "n200:m5:g20:t0.5", "n250:m5:g25:t0.5", "n300:m5:g30:t0.5"),
}
VALUES = (
    "gen:multidemand:n250:m5:q2:t0.25",
    "gen:multidemand:n250:m10:q10:t0.5",
    "gen:multidemand:n100:m30:q30:t0.5",
    "gen:choice:n1000:m10:g100:t0.5",
)


def solved(instance, name, seconds):
    """None if the solver is missing or refuses the instance, as the free CPLEX does a large one."""
    try:
        return mkpdist.solve(instance, name, time_limit=seconds, workers=1)
    except mkpdist.InputError:
        return None


def print_row(label, cells):
    print(f"{label:44}" + "".join(f"{cell:>14}" for cell in cells), flush=True)


def proofs(names, seconds, every, seed):
    print_row(f"seconds to a proof (> if not within {seconds:g})", names)
    for kind, shapes in PROOFS.items():
        totals = dict.fromkeys(names, 0.0)
        for shape in shapes[::every]:
            instance, cells, optima = mkpdist.load_instance(f"gen:{kind}:{shape}:s{seed}"), [], set()
            for name in names:
                result = solved(instance, name, seconds)
                totals[name] += result.seconds if result else float("nan")
                is_proved = result and result.status in ("optimal", "infeasible")
                optima |= {result.value} if is_proved else set()
                cells.append(f"{'' if is_proved else '>'}{result.seconds:.3f}" if result else "-")
            print_row(instance.name, cells)
            assert len(optima) <= 1, f"the proofs disagree: {optima}"
        print_row(f"{kind}, times as long as auto", [f"{total / totals['auto']:.1f}" for total in totals.values()])


def values(names, seconds, instances):
    print_row(f"value after {seconds:g} s (* if proved)", names)
    behind = 0
    for instance in instances:
        results = [solved(instance, name, seconds) for name in names]
        found = [result.value for result in results if result and result.value is not None]
        behind += bool(found) and results[0].value != max(found)
        print_row(instance.name, [f"{it.value}{'*' * (it.status == 'optimal')}" if it else "-" for it in results])
    print(f"auto is behind on {behind} of {len(instances)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--short", action="store_true", help="fewer problems, and limits of 5 s and 2 s")
    parser.add_argument("--seconds", type=float, help="by default 120 for a proof and 10 for a value")
    parser.add_argument("--solvers", nargs="*", default=SOLVERS, choices=SOLVERS)
    parser.add_argument("--related", type=Path, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parse_with_parts(parser, ("proofs", "values"))
    names, short = ("auto", *arguments.solvers), arguments.short
    if "proofs" in arguments.parts:
        proofs(names, arguments.seconds or (5 if short else 120), 2 if short else 1, arguments.seed)
    if "values" in arguments.parts:
        sources = [f"{name}:s{arguments.seed}" for name in VALUES]
        if arguments.related:
            sources = sorted([*arguments.related.glob("multidemand/*"), *arguments.related.glob("multiple-choice/*")])
        values(names, arguments.seconds or (2 if short else 10), [mkpdist.load_instance(it) for it in sources])


if __name__ == "__main__":
    main()
