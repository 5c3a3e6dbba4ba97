"""Where the firmware listens for the calls on a voice channel."""

from navrx.channels import com_reach_hz
from navrx_host.modes import MODES
from navrx_host.survey import Station

_NARROW_HZ, _WIDE_HZ = com_reach_hz(118_005), com_reach_hz(118_000)
_WIDE_SPACING_HZ = 25_000
_NARROW_SPACING_HZ = _WIDE_SPACING_HZ / 3
_TOLERANCE_HZ = 150  # Of a ground station on an 8.33 kHz channel: 1 ppm.
_MARGIN_HZ = 1_000


def listening_range(
    stations: list[Station], chosen: Station | None, offset_hz: float, name_khz: int | None
) -> tuple[float, int]:
    """The centre and the reach of the search, for the channel at `offset_hz`.

    Its name gives its width. If that is unknown, it is taken for a 25 kHz channel only when the
    survey has heard a carrier that is offset as on one.
    """
    heard_hz = [station.offset_hz for station in stations if station.mode is MODES["com"]]
    own_hz = chosen.offset_hz if chosen else offset_hz

    def is_next_channel(hz: float, centre_hz: float) -> bool:
        return abs(abs(hz - centre_hz) - _NARROW_SPACING_HZ) < _TOLERANCE_HZ

    if name_khz:
        is_wide = com_reach_hz(name_khz) == _WIDE_HZ
    else:
        is_wide = any(
            _NARROW_HZ <= abs(hz - own_hz) < _NARROW_SPACING_HZ - _TOLERANCE_HZ
            for hz in (offset_hz, *heard_hz)
        )
    # 118.100 is often typed for the 8.33 kHz channel 118.105, which is on the same frequency.
    has_neighbour = any(
        is_next_channel(hz, offset_hz) and is_next_channel(hz, own_hz) for hz in heard_hz
    )
    if not is_wide or has_neighbour:
        return own_hz, _NARROW_HZ
    if abs(own_hz - offset_hz) > _WIDE_SPACING_HZ / 2:
        return own_hz, _WIDE_HZ
    # The tuner's own error can put an offset carrier beyond the usual reach.
    away_hz = (abs(hz - offset_hz) for hz in (own_hz, *heard_hz))
    farthest_hz = max(hz for hz in away_hz if hz <= _WIDE_SPACING_HZ / 2)
    return offset_hz, max(_WIDE_HZ, round(farthest_hz) + _MARGIN_HZ)
