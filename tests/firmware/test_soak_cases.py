"""Kinds of wrong reading that are too rare for a short random test, each as the soak met it."""

import numpy as np
import pytest

import soak_idents
import soak_readings
from navrx.guidance.bearing import Bearing
from navrx.reading import UNSTEADY, VALID

KINDS = {
    "noise that carries a radial five standard errors off": 535,
    "a retune whose jump is lost in the noise": 583,
    "a faint second carrier that is lost for a moment": 341,
    "a far station that beats slowly with a faint glide path": 419,
    "a glide path that strays in a fade": 714,
    "a retune by a few hertz to the same course": 517,
    "a retune to a course that one window cannot tell from the last": 519,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_no_wrong_reading_is_valid(kind):
    tally = soak_readings.run_trial(KINDS[kind])
    is_on_a_tone = KINDS[kind] == 419  # The far station's sidebands are, so it is flagged.
    assert tally["All", "readings" if is_on_a_tone else "valid"] > 400
    assert (tally["All", "wrong"], tally["All", "wrong idents"]) == (0, 0)


def test_an_ident_whose_dots_cancel_in_the_sum_is_not_shown_by_its_end():
    assert soak_idents.trial(soak_idents.CONDITIONS[-1], 3346) == ("ZEE", {})


@pytest.mark.parametrize(("sigma_cdeg", "flagged"), [(100, 0), (300, 6)])
def test_a_real_move_is_doubted_only_in_noise_and_only_for_half_a_second(sigma_cdeg, flagged):
    bearing = Bearing()
    flags = np.array([bearing.update(16 * 500 * (n > 80), sigma_cdeg) for n in range(160)])[20:]
    assert (flags == UNSTEADY).sum() == flagged == (flags != VALID).sum()
