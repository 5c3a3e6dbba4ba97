"""The NDB/ADF add-on. It is off until one of its pages opens it."""

from navrx.app.settings import is_ndb

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from navrx.app.add_ons.beacon_set import BeaconSet

# Imported from the top, these would nest more deeply than the chip's stack allows.
_LOWEST_FIRST = ("kernels", "narrowband", "keying", "tone", "identity", "receiver", "adf", "tdm")


class AddOn:
    PAGE, TEST_PAGE = "adf", "adf_test"
    NAME = b"ADF"
    needs_position = False

    def __init__(self, handheld: "Any") -> None:
        self._handheld = handheld
        self._set: BeaconSet | None = None
        self._is_called = False

    def open(self, hz: int) -> "BeaconSet":
        """It runs until `close`."""
        for name in _LOWEST_FIRST:
            __import__("navrx.aids.ndb." + name)
        from navrx.app.add_ons.beacon_set import BeaconSet

        self._set = BeaconSet(self._handheld, hz)
        return self._set

    def tune(self, khz: int) -> bool:
        if not is_ndb(khz):
            return False
        self._handheld.settings.ndb_hz = 500 * int(2 * khz)
        self._handheld.changed()
        self._is_called = True
        return True

    def step(self, now_ms: int) -> None:
        """The page is opened from here, where less of the stack is in use than in `tune`."""
        if self._is_called:
            self._is_called = False
            self._handheld.open_page(self.PAGE)
        if self._set is not None:
            self._set.attend()

    def draw(self, canvas: object, station: object) -> None:
        """It has nothing for the radio's page."""

    def close(self) -> None:
        if self._set is not None:
            self._set.close()
            self._set = None
