"""The wrong libraries that the tutorial's checks catch."""

import pytest
from harness import catches, no_false_alarm, wrong

CASES = [
    ("own-model", "check-machine: the mean finishing time", wrong.accepts_all),
    ("own-model", "the load is not that trapezium", wrong.fast_waves),
    ("own-model", "the variation does not double", wrong.leaks),
]

test_a_check_catches_a_wrong_library = catches(CASES, {"own-model": {"PATHS": 200}})


@pytest.mark.parametrize("wear", [0.05, 0.4])
def test_other_constants_and_few_paths_raise_no_alarm(wear):
    checks = "check-machine", "the guessed bound"
    no_false_alarm("own-model", *checks, WEAR=wear, REPAIR=2.0, PATHS=60)
