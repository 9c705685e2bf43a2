"""Tune a parameter with Optuna on some instances, then judge it on others.

    pip install optuna
    python examples/tuning.py

Every run is stored under results/local/tuning, so a second start repeats none of them.
"""

import optuna
import pandas as pd

import mkpdist

TRAINING = "gen:cb:n100:m10:t0.25:s0-3"
TEST = "gen:cb:n100:m10:t0.25:s100-107"  # instances of the same kind, which the tuning never sees
DEFAULT_RADIUS = 1.0
TRIALS = 8


def values(instances: str, radius: float) -> pd.Series:
    """The mean value that lp_tabu reaches on each instance. Its budget is in moves, so the clock plays no part."""
    runs = mkpdist.run_sweep(
        instances=instances,
        algorithm={"name": "lp_tabu", "radius_factor": radius, "iterations": 300},
        seed=range(2),
        executor="threads",  # for long runs, leave this out: Ray starts once, and serves every trial
        output="results/local/tuning",
        progress=False,
    )
    return runs.groupby("instance")["value"].mean()


def percent_gained(instances: str, radius: float) -> pd.Series:
    """Against the default, on each instance. A ratio gives small and large instances the same weight."""
    return 100 * (values(instances, radius) / values(instances, DEFAULT_RADIUS) - 1)


def objective(trial: optuna.Trial) -> float:
    radius = trial.suggest_float("radius_factor", 0.25, 3.0, step=0.25)
    return percent_gained(TRAINING, radius).mean()


def main() -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=0, n_startup_trials=4))
    study.enqueue_trial({"radius_factor": DEFAULT_RADIUS})
    study.optimize(objective, n_trials=TRIALS)
    radius = study.best_params["radius_factor"]
    print(f"Best radius_factor: {radius}, which gains {study.best_value:.3f}% on the training instances.")

    # The best of several trials is partly luck, so only the gain on other instances is worth reporting.
    gains = percent_gained(TEST, radius)
    better, worse = (gains > 0).sum(), (gains < 0).sum()
    print(f"On {len(gains)} test instances it gains {gains.mean():.3f}%: better on {better}, worse on {worse}.")


if __name__ == "__main__":
    main()
