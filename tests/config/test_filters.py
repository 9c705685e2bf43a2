import json
import math

import pytest

from mkpdist import InputError
from mkpdist.config.filters import Filter, folders_and_filter

RUN = {
    "run_id": "ff",
    "algorithm": "auto",
    "params": "{}",
    "seed": 0,
    "time_limit": math.nan,
    "status": "optimal",
    "clock": "wall",
}
PARAMS = json.dumps({"noise": 0.1, "size": 60, "kind": "007", "elite": True, "shape": [1, 2], "cap": None})
RUNS = {
    "a": RUN | {"instance": "cb5.100_3", "set": "cb5.100", "run_id": "ab12", "faults": "a worker was lost"},
    "b": RUN | {"instance": "cb5.100_12", "set": "cb5.100", "seed": 5, "status": "failed", "commit": "9f3c00"},
    "c": RUN
    | {"instance": "plan@budget:60", "set": "plan", "run_id": "ab12-9", "algorithm": "ga.py:ga", "params": PARAMS},
    "d": RUN | {"instance": "gen:cb:n30:m5:t0.5:s1", "set": "gen:cb:n30:m5:t0.5", "time_limit": 10.0},
    "e": RUN | {"instance": "plan [old]", "set": "", "algorithm": "GA", "seed": 2**62 + 1, "faults": math.nan},
}


@pytest.mark.parametrize(
    ("words", "chosen"),
    [
        ("", "abcde"),
        ("algorithm=GA,auto seed=range(0,5)", "ad"),
        ("algorithm=src/ga.py:ga", "c"),
        ("algorithm=ga", "c"),
        ("algorithm=glob(G*)", "e"),
        ("instances=data/plan/", "c"),
        ("instances=cb5.100", "ab"),
        ("instances=cb5.100_0-9", "a"),
        ("instances=cb5.*", "ab"),
        ("instances=plan@budget:60", "c"),
        ("instances=data/plan.csv", "c"),
        ("instances=plan*", "ce"),
        ("instances=gen:cb:n30:s0-2", "d"),
        ("instances=gen:cb:n30", "d"),
        ("instances=gen:cb:n30:s2", ""),
        ("time_limit=1e1", "d"),
        ("time_limit=null", "abce"),
        (f"seed={2**62}", ""),
        (f"seed=[5,{2**62 + 1}]", "be"),
        ("run_id=ab", "ac"),
        ("run_id=ab12", "a"),
        ("run_id=ab12-", "c"),
        ("code=9f3", "b"),
        ("status=failed", "b"),
        ("disturbed=true", "a"),
        ("disturbed=False", "bcde"),
        ("algorithm.noise=0.10 algorithm.size=range(0,100,20) algorithm.kind=007 algorithm.elite=true", "c"),
        ("algorithm.shape=[1,2] algorithm.cap=null", "c"),
        ("algorithm.kind=7", ""),
        ("algorithm.noise=0.2", ""),
    ],
)
def test_a_filter_chooses_what_the_same_keys_would_run(words, chosen):
    passes = Filter(words.split())
    assert "".join(name for name, run in RUNS.items() if passes(run)) == chosen


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("algoritm=GA", "did you mean 'algorithm'"),
        ("GA", "write KEY=VALUE"),
        ("seed=", "write KEY=VALUE"),
        ("run_id=''", "write KEY=VALUE"),
        ("seed=one", "takes numbers"),
        ("status=faild", "did you mean 'failed'"),
    ],
)
def test_a_slip_is_named(word, message):
    with pytest.raises(InputError, match=message):
        Filter([word])


def test_a_folder_may_look_like_a_condition(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "seed=1").mkdir()
    assert folders_and_filter(["out", "seed=1", "seed=2"]) == (["out", "seed=1"], ["seed=2"])
