import pytest

from mkpdist import InputError, Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import NoParams

FOR_PURE = Algorithm("mine", "", print, NoParams)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"profits": [3, -4]}, "a negative profit"),
        ({"sense": "min"}, "a cost to minimise"),
        ({"weights": [1, -2]}, 'a negative number in the constraint "resource 0 at most 2"'),
        ({"at_most_one": [[0, 1]], "requires": [(0, 1)]}, 'the constraint "item 0 requires item 1"'),
    ],
)
def test_a_method_for_pure_problems_refuses_others_and_says_why(change, cause):
    instance = Instance(**{"profits": [3, 4], "weights": [1, 2], "capacities": 2, "name": "plan"} | change)
    with pytest.raises(InputError, match=f"mine needs a pure MKP, and plan has {cause};"):
        FOR_PURE.check_run(instance, NoParams())
