"""Who gets how much time."""

from dataclasses import dataclass
from typing import Any

from mkpdist.algorithms.auto import core_search
from mkpdist.algorithms.auto.handover import Highs, share_for_highs, start_or_hand_over
from mkpdist.algorithms.auto.heuristics import Scouting, Swapping
from mkpdist.algorithms.auto.proof import Proof
from mkpdist.algorithms.auto.turns import Turns
from mkpdist.algorithms.tree import subtree
from mkpdist.problem.instance import Instance
from mkpdist.run.parameters import parameter
from mkpdist.run.run import Run

_OUT_OF_REACH = 3600.0  # seconds
_BEFORE_PROOF = 0.15  # of a proof's cost is first spent on solutions: a poor one can triple it
_SWAPS_FROM, _HIGHS_FROM = 0.02, 0.4  # seconds; most small instances are proved sooner


@dataclass(frozen=True)
class AutoParams:
    gap: float = parameter(
        0.0, "Stop when the value is within this share of the upper bound (0.01 is 1%).", least=0, most=0.99
    )


def auto(instance: Instance, params: AutoParams, run: Run) -> None:
    root, saved = start_or_hand_over(instance, run, params.gap), run.saved_state or {}
    proof, scouting = Proof(run, root, params.gap, saved.get("proof")), Scouting(run, root, saved.get("scouting"))
    swapping, highs = Swapping(run, root, saved.get("episodes", 0)), Highs(run, saved.get("highs_attempts", 0))
    turns = Turns(
        run, {"scouting": scouting, "proof": proof, "swaps": swapping, "highs": highs}, saved.get("spent", {})
    )
    for_highs, warned = share_for_highs(instance, root), run.time_limit is not None

    if not saved and not for_highs:
        proof.is_final = scouting.open()

    def state() -> dict[str, Any]:
        counts = {"episodes": swapping.episodes, "highs_attempts": highs.attempts, "spent": dict(turns.spent)}
        return {"proof": proof.saved(), "scouting": scouting.saved(), **counts}

    def goes_on() -> bool:
        return not run.should_stop() and run.upper_bound > proof.goal

    # Units are heard out when time is up, but HiGHS is not waited for once the goal is reached.
    while goes_on() or (run.pending and not (highs.busy and run.seconds_left)):
        forecast = proof.seconds_foretold()
        shares = _shares(run, forecast, proof.is_final, turns.spent, for_highs)
        while run.idle_workers and goes_on() and turns.start_one(shares):
            pass
        if run.pending:
            turns.finish_one(shares)
            run.checkpoint(state)
        if not warned and forecast and run.seconds > 3 and forecast[1] / run.workers > _OUT_OF_REACH:
            warned = True
            run.notify(
                f"a proof looks out of reach ({_in_words(forecast[1] / run.workers)}, at a rough guess); "
                "Ctrl-C gives the best so far, and time_limit or gap ends a run by itself"
            )
    run.stats.update(proof.stats(), seconds_by_engine=turns.spent, improvements=dict(+turns.improvements))


def _shares(
    run: Run, forecast: tuple[float, float] | None, is_final: bool, spent: dict[str, float], for_highs: float
) -> dict[str, float]:
    if forecast is None:
        for_proof = 0.97 if is_final else 0.3
    elif forecast[1] > 2 * run.workers * run.seconds_left:
        for_proof = 0.05
    elif spent["scouting"] + spent["swaps"] < _BEFORE_PROOF * forecast[0]:
        for_proof = 0.15
    else:
        for_proof = 0.97
    # Enumerating a core finds most with few constraints, swapping with many.
    for_swaps = 0.4 if run.instance.m <= 15 else 0.9
    shares = {"scouting": (1 - for_proof) * (1 - for_swaps), "proof": for_proof}
    if run.seconds >= _SWAPS_FROM:
        shares["swaps"] = (1 - for_proof) * for_swaps
    if for_highs and run.seconds >= _HIGHS_FROM:
        shares["highs"] = for_highs
    return shares


def _in_words(seconds: float) -> str:
    for unit, length in (("years", 365 * 86400), ("days", 86400)):
        if seconds > 2 * length:
            return f"{seconds / length:,.0f} {unit}" if seconds < 1000 * length else "many centuries"
    return f"{seconds / 3600:.1f} hours"


def warm_up(_: AutoParams) -> None:
    core_search.warm_up()
    subtree.warm_up()
