"""How a proof would fare on many workers, by simulation: python benchmarks/scaling.py [short] [long] [--instance NAME]

The real algorithm hands out its units on a simulated clock, so this machine may be small or busy.

short   Proofs on 1 and 2 workers. Each unit is really executed, and lasts as long as its counted work.
long    A proof is recorded in small units, each with the open nodes that it leaves. The record is then stretched to
        hours, and replayed on 64 and 1,000 workers. The optimum is known from the start, and no worker is lost.
"""

import argparse
import heapq
import threading
import time
from types import SimpleNamespace

import numpy as np
from parts import parse_with_parts

import mkpdist
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.algorithms.tree.frontier import Branch, Frontier, Slice
from mkpdist.algorithms.tree.subtree import Explored, OpenNode, Strategy, explore, whole, work_in
from mkpdist.executors.ray.pool import overhead_of_round
from mkpdist.run.pool import ThreadPool
from mkpdist.run.units import Done, execute

# Seconds that the run's own thread spends on a unit, and that the unit then spends on its way there and back.
DELAYS = {"inline": (0, 0), "threads": (5e-5, 2e-4), "ray": (1.3e-3, 3.4e-3)}  # Ray's from `scale.py estimate`
SHORT_PROOFS = ["cb5.500_0", "gen:cb:n180:m10:t0.25:s206", "cb10.250_21"]
HOURS = (0.1, 1, 10)  # of CPU time
RECORDED_SECONDS = 2e-4  # of a unit


class SimulatedPool:
    """`serve(task)` gives a unit's `Done` and its seconds. The run's own CPU time counts as it is."""

    def __init__(self, workers, executor, serve):
        self.workers, self.executor, self.serve = workers, executor, serve
        self.running, self.busy_seconds, self.units = [], 0.0, 0
        self.offset = -time.thread_time()

    def now(self):
        return time.thread_time() + self.offset

    @property
    def overhead_seconds(self):
        if self.executor == "ray":
            return overhead_of_round(len(self.running) + 1) / self.workers
        return ThreadPool.overhead_seconds

    def submit(self, task):
        handling, on_the_way = DELAYS[self.executor]
        sent = self.now() + handling
        done, seconds = self.serve(task)
        self.offset = sent - time.thread_time()
        self.busy_seconds, self.units = self.busy_seconds + seconds, self.units + 1
        heapq.heappush(self.running, (sent + on_the_way + seconds, task.ticket, done))

    def next_done(self):
        end, _, done = heapq.heappop(self.running)
        self.offset += max(0.0, end - self.now())
        return done

    def run_of(self, instance):
        return mkpdist.Run(instance, self, threading.Event(), clock=self.now)


def simulated_proof(instance, name, workers, executor):
    def serve(task):
        done = execute(instance, task, threading.Event())
        is_slice = isinstance(done.result, Slice)
        return done, done.result.explored.work / work_in(1, instance.m) if is_slice else done.record.cpu_seconds

    algorithm = find_algorithm(name)
    params = algorithm.parameters({})
    algorithm.warm_up(params)
    pool = SimulatedPool(workers, executor, serve)
    run = pool.run_of(instance)
    algorithm.function(instance, params, run)
    assert run.proved
    return run.seconds, pool


def short(names, algorithms=("enumeration", "auto")):
    for instance in map(mkpdist.load_instance, names):
        for name in algorithms:
            alone, _ = simulated_proof(instance, name, 1, "inline")
            cells = []
            for executor in ("threads", "ray"):
                seconds, pool = simulated_proof(instance, name, 2, executor)
                cells.append(f"{executor} {alone / seconds:.2f} (busy {pool.busy_seconds / 2 / seconds:.0%})")
            print(f"{instance.name}, {name}: {alone:.2f} s alone; speed-up on two: {', '.join(cells)}", flush=True)


def record(instance):
    """For each unit its gap, its work, and the numbers of the units that it leaves. Unit 0 is the root."""
    problem, optimum = (instance.c, instance.A, instance.b), int(mkpdist.solve(instance, workers=1).value)
    nodes, units, allowed = [whole(instance.n)], [], work_in(RECORDED_SECONDS, instance.m)
    leaf_limit = 20.0
    for node in nodes:  # which grows as it is read
        explored = explore(*problem, [node], optimum, Strategy(), allowed, lambda: False, leaf_limit)
        units.append(
            (min(node.bound, 2 * optimum) - optimum, explored.work, range(len(nodes), len(nodes) + len(explored.left)))
        )
        nodes += explored.left
        leaf_limit = explored.leaf_limit
    return units


def replayed_proof(instance, units, hours, workers):
    """The share of the workers' time that went into the proof, and the number of slices."""
    work_a_second = work_in(1, instance.m)
    stretch = hours * 3600 * work_a_second / sum(work for _, work, _ in units)

    def open_node(unit):  # its fixings name a recorded unit
        return OpenNode(np.array([unit]), 0, 0, units[unit][0])

    def serve(task):
        stack, work = list(task.argument.stack), 0
        while stack and work < task.argument.allowed:
            _, unit_work, left = units[stack.pop().fixings[0]]
            work += unit_work * stretch
            stack += map(open_node, left)
        explored, seconds = Explored(stack, None, 0, 0, int(work), 0.0), work / work_a_second
        return Done(task.ticket, Slice(explored, seconds), SimpleNamespace(thread=0, cpu_seconds=0)), seconds

    pool = SimulatedPool(workers, "ray", serve)
    run = pool.run_of(mkpdist.Instance(np.ones(1), np.ones((instance.m, 1)), np.ones(instance.m)))
    Frontier(run, [Branch("all", 0, 0, 1)], [[open_node(0)]], Strategy()).search(lambda: None)
    assert pool.busy_seconds > 0.99 * hours * 3600
    return pool.busy_seconds / (workers * run.seconds), pool.units


def long(units, instance):
    print(f"{instance.name} in {len(units):,} recorded units")
    for hours in HOURS:
        outcomes = {workers: replayed_proof(instance, units, hours, workers) for workers in (64, 1000)}
        cells = (f"{share:.0%} on {workers:,} ({slices:,} slices)" for workers, (share, slices) in outcomes.items())
        print(f"{hours:g} CPU hours, {hours * 3600 / len(units):.2g} s a unit: {', '.join(cells)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--instance", help="the proof to take instead")
    arguments = parse_with_parts(parser, ["short", "long"])
    if "short" in arguments.parts:
        short([arguments.instance] if arguments.instance else SHORT_PROOFS)
    if "long" in arguments.parts:
        recorded = mkpdist.load_instance(arguments.instance or "cb10.500_29")
        long(record(recorded), recorded)
