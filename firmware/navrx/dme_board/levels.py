"""The levels of the two comparators. Each is set by a duty cycle, in 65,536ths."""

from micropython import const

from navrx.dme_board import wiring
from navrx.dme_board.extractor import Edges
from navrx.dme_board.kernels import BEGUN, RISES

_ABOVE_NOISE = const(22)  # Codes. The noise's peaks reach 19 above its median.
# 14 dB. A TACAN's weakest pulse is 8 dB under its mean, and the filters' ringing 19 dB under each.
_UNDER_STATION = const(40)
_MOST_OFFSET_Q4 = const(48 * 16)  # The parts' tolerances need 30 codes.
_FIRST_OFFSET_Q4 = const(24 * 16)
_MOST_STEP_Q4 = const(4 * 16)
_DRIFT_Q4 = const(16)

_FULL_DUTY = const(1 << 16)
_HIGHEST_REST = const(_FULL_DUTY * 26 // 100)  # INT_PULSE rests at a duty of 0.06 to 0.23.
_SEARCH_STEP = const(_FULL_DUTY // 100)
_ABOVE_REST = const(_FULL_DUTY * 13 // 100)  # About -27 dBm at the socket.


class PulseLevel:
    """Keeps PULSE's level over the noise, and under the pulses of the station at `station_code`.

    The duty gives the level only to 10 dB. So the rest is steered by the codes at which the spans
    begin. While there are none, the level sinks until the noise's highest peaks make some.
    """

    def __init__(self) -> None:
        self.station_code = 0
        self._wanted = 0
        self._offset_q4 = _FIRST_OFFSET_Q4

    def duty_after(self, edges: Edges, noise_code: int) -> int:
        """Call for each block."""
        spans = edges.cursor[BEGUN]
        if spans:
            step_q4 = 8 * (spans * self._wanted - edges.cursor[RISES]) // (spans + 1)
        else:
            step_q4 = _MOST_STEP_Q4 if edges.stays_high else -_DRIFT_Q4
        offset_q4 = self._offset_q4 + max(-_MOST_STEP_Q4, min(step_q4, _MOST_STEP_Q4))
        offset_q4 = self._offset_q4 = max(-_MOST_OFFSET_Q4, min(offset_q4, _MOST_OFFSET_Q4))
        self._wanted = max(noise_code + _ABOVE_NOISE, self.station_code - _UNDER_STATION)
        level_q4 = (self._wanted - wiring.CODE_AT_NO_DUTY << 4) + offset_q4
        return max(level_q4, 0) * (_FULL_DUTY >> 4) // wiring.CODES_AT_FULL_DUTY


class InterrogationLevel:
    """Lowers INT_PULSE's level until the detector's own noise passes it, and then stays above."""

    def __init__(self) -> None:
        self.is_found = False
        self.duty = _HIGHEST_REST

    def search(self, edges: Edges) -> None:
        """Call for each block until `is_found`."""
        self.is_found = edges.stays_high or self.duty < _SEARCH_STEP
        self.duty += _ABOVE_REST if self.is_found else -_SEARCH_STEP
