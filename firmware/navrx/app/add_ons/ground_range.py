"""The distance by GNSS to the DME or TACAN that the station list has on a channel."""

from micropython import const

from navrx.gnss.crosscheck import CrossCheck
from navrx.gnss.stations import Search

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SEARCH_MS = const(30_000)  # As navrx.app.locator does for a VOR.
_ON_CHANNEL = const(3)
_SEARCH_GARBAGE_BYTES = const(4_000)
_M_PER_NM = const(1_852)


class GroundRange:
    """It uses the handheld's Locator, and has no distance while there is none."""

    def __init__(self) -> None:
        self.aim(0)

    def aim(self, khz: int) -> None:
        """At the channel that is paired with this frequency, or with zero at none."""
        self._khz = khz
        self._check: CrossCheck | None = None
        self._search: Search | None = None
        self._locator: Any = None
        self._searched_ms = self._latitude = self._longitude = 0

    def distance_mnm(self, ident: int) -> int | None:
        """None if `ident` is another station's than the one listed."""
        check = self._check
        if check is None or check.distance_m is None or check.is_wrong_ident(ident):
            return None
        return check.distance_m * 1_000 // _M_PER_NM

    def step(self, handheld: "Any") -> None:
        locator = handheld.locator
        if locator is None or locator.stations is None or locator.fix.latitude_udeg is None:
            if self._locator is not None:
                self.aim(self._khz)
            return
        latitude, longitude = locator.fix.latitude_udeg, locator.fix.longitude_udeg
        if self._khz and (
            locator is not self._locator or handheld.since_ms(self._searched_ms) > _SEARCH_MS
        ):
            self._locator, self._searched_ms = locator, handheld.now_ms()
            self._search = Search(locator.stations, latitude, longitude, _ON_CHANNEL, self._khz)
            handheld.heap.garbage_bytes += _SEARCH_GARBAGE_BYTES
        elif self._search is not None:
            self._go_on(self._search)
        elif self._check is not None and (
            latitude != self._latitude or longitude != self._longitude
        ):
            self._latitude, self._longitude = latitude, longitude
            self._check.locate(latitude, longitude)

    def _go_on(self, search: Search) -> None:
        try:
            if not search.step():
                return
        except (OSError, ValueError):  # The Locator meets the same damage, and says so.
            search.found.clear()
        self._search = self._check = None
        for station in search.found:
            if station.kind != "VOR":
                self._check = CrossCheck(station)
                self._check.locate(
                    self._locator.fix.latitude_udeg, self._locator.fix.longitude_udeg
                )
                return
