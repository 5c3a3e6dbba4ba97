"""Compares a received radial and ident with those expected from GNSS and the station list."""

from micropython import const

from navrx.gnss.stations import Station
from navrx.reading import append_letter

_RANGE_M = const(250 * 1852)  # Beyond the radio horizon at 40,000 ft.
_OVERHEAD_M = const(200)  # Closer than this, a position error of 5 m is over 1.4 degrees.


class CrossCheck:
    """For the station expected on a frequency. Nothing is allocated after construction.

    `distance_m` and `radial_cdeg` are None without a position, or beyond the station's range. The
    radial is also None overhead, or if the station's variation is unknown.
    """

    def __init__(self, station: Station) -> None:
        self.station = station
        self.ident = 0
        for letter in station.ident[-4:]:  # A reading's ident holds no more.
            self.ident = append_letter(self.ident, ord(letter))
        self.locate(None, None)

    def locate(self, latitude_udeg: int | None, longitude_udeg: int | None) -> None:
        """Call this for each fix, and when the fix is lost."""
        self.distance_m: int | None = None  # Over the ground.
        self.radial_cdeg: int | None = None  # By GNSS, with the station's variation.
        if latitude_udeg is None or longitude_udeg is None:
            return
        course = self.station.course
        course.aim(latitude_udeg, longitude_udeg)
        if course.distance_m <= _RANGE_M:
            self.distance_m = course.distance_m
            if course.distance_m >= _OVERHEAD_M:
                self.radial_cdeg = self.station.radial_cdeg()

    def is_wrong_ident(self, ident: int) -> bool:
        """Whether a reading's `ident` is another station's. False until one has been received."""
        return ident != 0 and ident != self.ident

    def error_cdeg(self, radial_cdeg: int | None, ident: int) -> int | None:
        """The received radial minus the GNSS radial. None if the ident is another station's."""
        if radial_cdeg is None or self.radial_cdeg is None or self.is_wrong_ident(ident):
            return None
        return (radial_cdeg - self.radial_cdeg + 18_000) % 36_000 - 18_000
