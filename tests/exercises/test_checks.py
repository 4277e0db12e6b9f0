import pytest

import kftools as kf
from kftools.exercises import CHECKS
from tests.exercises.wrong_answers import WRONG


@pytest.mark.parametrize("name", CHECKS)
def test_a_plausible_wrong_answer_is_diagnosed(name):
    assert WRONG[name]
    for answer, words in WRONG[name]:
        verdict = kf.check(name, answer)
        assert verdict.status == "wrong" and words in verdict.message, verdict


@pytest.mark.parametrize("name", CHECKS)
@pytest.mark.parametrize(
    "junk", [None, "text", 7, (1, "a"), lambda *_: None, lambda *_: "a", lambda *_: (0, 0)]
)
def test_nonsense_is_wrong_and_raises_nothing(name, junk):
    assert kf.check(name, junk).status == "wrong"


def test_a_crash_is_reported_with_its_line():
    def gain(Q, R):
        return Q / (R - R)

    message = kf.check("steady-level-gain", gain).message
    assert "ZeroDivisionError at `return Q / (R - R)`" in message


def test_unknown_exercise():
    with pytest.raises(ValueError, match="deadbeat-gain"):
        kf.check("deadbeat", 1)
