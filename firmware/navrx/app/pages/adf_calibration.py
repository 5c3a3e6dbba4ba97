"""The guided calibration of the ADF's antennas, on the ADF's page.

The user puts a known station ahead, on the right, and behind on the left. A loop's response hardly
changes near its own axis, so an aim that is 10 degrees out costs under half a degree.
"""

from micropython import const

from navrx.aids.ndb import matching
from navrx.app.canvas import INVERTED, Canvas
from navrx.app.pages.nav import CAUSES
from navrx.app.rose import draw_pointer
from navrx.reading import OVERLOAD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from navrx.app.add_ons.beacon_set import BeaconSet

_PLACES = ((0, b"AHEAD"), (9_000, b"ON THE RIGHT"), (22_500, b"BEHIND LEFT"))
_BLOCKS = const(96)  # Every other block has the lines, so this takes 2 s.


class Calibration:
    """`loops` is for the settings, once all has gone well. Any trouble starts it again."""

    def __init__(self, beacon_set: "BeaconSet") -> None:
        self.loops: list[int] | None = None
        self._set = beacon_set
        self._seen: list = []
        self._sighting: matching.Sighting | None = None
        self._trouble = b""
        self._hz, self._first_level = beacon_set.hz, 0

    def sight(self) -> None:
        """The user says that the station is now where the pointer shows."""
        self._sighting, self._trouble = matching.Sighting(), b""
        self._set.on_lines = self._add

    def draw(self, canvas: Canvas) -> None:
        flag = self._set.reading.flag
        if flag >= OVERLOAD or self._set.hz != self._hz:
            self._seen, self._hz = [], self._set.hz
            self._sighting = self._set.on_lines = None
        trouble = CAUSES[flag] if flag >= OVERLOAD else self._trouble
        bearing_cdeg, words = _PLACES[len(self._seen) % len(_PLACES)]
        canvas.text(0, 3, b"TURN UNTIL")
        canvas.text(0, 4, b"THE NDB IS")
        canvas.text(0, 5, words)
        draw_pointer(canvas, bearing_cdeg)
        if trouble:
            canvas.box(0, 55, 128, 9)
            canvas.centre(7, trouble, INVERTED)
        elif self._sighting is None:
            canvas.text(0, 7, b"THEN PUSH RIGHT")
        elif self._set.reading.level_cdb is None:
            canvas.text(0, 7, b"WAITING FOR THE NDB")
        else:
            x = canvas.number(
                canvas.text(0, 7, b"HOLD STILL "), 7, 100 * self._sighting.blocks // _BLOCKS
            )
            canvas.text(x, 7, b"%")

    def _add(self, lines: memoryview, shift: int) -> None:
        sighting = self._sighting
        assert sighting is not None
        sighting.add(lines, shift)
        if sighting.blocks < _BLOCKS:
            return
        self._sighting = self._set.on_lines = None
        if not sighting.is_steady():
            self._trouble = b"NOT STEADY: AGAIN"
            return
        if not self._seen:
            self._first_level = sighting.level
        loops = zip(sighting.loops(self._first_level), self._set.filters)
        self._seen.append([matching.over(loop, filters) for loop, filters in loops])
        if len(self._seen) == len(_PLACES):
            seen, self._seen = self._seen, []
            self._trouble = matching.antennas_trouble(*seen)
            if not self._trouble:
                self.loops = list(seen[0][0] + seen[1][1])
