"""Quality of the core search, the heuristic of `auto`, on its own: one thread, timed in CPU seconds.

python benchmarks/core_search.py [cb30.500] [cb30.250] [cb10.500] [mk_gk] [fresh] [--seconds S] [--every N] [--full]
"""

import argparse
import threading
import time
from statistics import mean

from parts import parse_with_parts

import mkpdist
from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto.core_search.best_first import warm_up
from mkpdist.algorithms.auto.core_search.episodes import CoreSearch
from mkpdist.formats.catalogue import best_known
from mkpdist.formats.sources import resolve_instances
from mkpdist.run.pool import InlinePool
from mkpdist.run.run import Run

PARTS = ("cb30.500", "cb30.250", "cb10.500", "mk_gk", "fresh")
FRESH = ("gen:cb:n500:m30:t0.25:s0-1", "gen:cb:n500:m30:t0.75:s0-1", "gen:cb:n1000:m50:t0.5:s0-1")


def values_at(instance, moments):
    """The best value at each of the moments, and the configurations visited a second."""
    stop, began, values = threading.Event(), time.thread_time(), []
    run = Run(instance, InlinePool(instance, stop), stop)
    search = CoreSearch(run, greedy.start(instance, run))
    for moment in moments:
        while (spent := time.thread_time() - began) < moment:
            search.submit(min(0.005 + spent / 10, 0.1, moment - spent))
            search.absorb(*run.next_result())
        values.append(instance.value_of(run.items))
    return values, search.visits / (time.thread_time() - began)


def public(set_name, every, seconds):
    moments, rows = (seconds / 10, seconds), []
    for instance in resolve_instances(set_name)[::every]:
        (early, late), rate = values_at(instance, moments)
        best = best_known(instance)
        rows.append((100 * (1 - early / best), 100 * (1 - late / best), late >= best))
        print(f"  {instance.name:12} {early:7} {late:7}  best known {best:7}  {rate:8.0f} visits/s", flush=True)
    early, late, hits = zip(*rows, strict=True)
    print(
        f"{set_name} x{len(rows)}: {mean(early):.4f}% below best known after {moments[0]:g} s, "
        f"{mean(late):.4f}% after {seconds:g} s; {sum(hits)} reach it"
    )


def fresh(seconds):
    """Generated instances have no best known value, so lp_tabu on a core, given the same time, is the measure."""
    leads = []
    for instance in (instance for source in FRESH for instance in resolve_instances(source)):
        tabu = mkpdist.solve(instance, "lp_tabu", core=100, running_list=10**9, time_limit=seconds, workers=1)
        (value,), _ = values_at(instance, [tabu.cpu_seconds])
        leads.append(100 * (value / tabu.value - 1))
        print(f"  {instance.name:28} {value:7}  lp_tabu {tabu.value:7}  {tabu.cpu_seconds:.1f} s each", flush=True)
    print(f"fresh x{len(leads)}: {mean(leads):.4f}% above lp_tabu; ahead on {sum(lead > 0 for lead in leads)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, help="for each instance; by default 3")
    parser.add_argument("--every", type=int, help="take every Nth instance of a set; by default every fifth")
    parser.add_argument("--full", action="store_true", help="every instance, for 10 s each")
    arguments = parse_with_parts(parser, PARTS)
    every, seconds = arguments.every or (1 if arguments.full else 5), arguments.seconds or (10 if arguments.full else 3)
    greedy.warm_up()
    warm_up()
    for part in arguments.parts:
        fresh(seconds) if part == "fresh" else public(part, every, seconds)
