"""The wrong libraries that the tutorial's checks catch."""

import pytest
from harness import catches, no_false_alarm, wrong

import pdmp_lib as pdmp


def few_paths(patch):
    """An ensemble has a twentieth of the paths that were asked for."""
    right = pdmp.ensemble
    wrong.replace(patch, right, lambda *a, paths, **rest: right(*a, paths=paths // 20, **rest))


CASES = [
    ("own-model", "check-machine: the mean finishing time", wrong.accepts_all),
    ("own-model", "the load is not that trapezium", wrong.fast_waves),
    ("own-model", "the variation does not double", wrong.leaks),
]

test_a_check_catches_a_wrong_library = catches(CASES, {"own-model": {"PATHS": 200}})
# With fewer paths than its own, the chapter does not make this claim.
test_a_check_too_weak_for_the_wrong_model_is_caught = catches(
    [("own-model", "cannot tell a wrong model", few_paths)]
)


@pytest.mark.parametrize("wear", [0.05, 0.4])
def test_other_constants_and_few_paths_raise_no_alarm(wear):
    checks = "check-machine", "the guessed bound"
    no_false_alarm("own-model", *checks, WEAR=wear, REPAIR=2.0, PATHS=60)
