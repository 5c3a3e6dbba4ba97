"""The channel plan: which aid a frequency is for, and what is paired with it.

From ICAO Annex 10 Vol I, 3.1.6.1 and chapter 3 table A, and Vol V, 4.1.2.
"""

from micropython import const

MARKER_KHZ = const(75_000)
DME_CHANNELS = const(126)  # Each in mode X and mode Y.

# Entry n is for the localizer on 108.10 + 0.2 n MHz, whose glide path is on 329.30 MHz plus 0.3
# MHz times the entry. The localizer 50 kHz higher has its glide path 150 kHz lower.
_GLIDE_PATHS = (18, 16, 2, 4, 0, 7, 9, 11, 13, 15, 17, 19, 1, 3, 5, 8, 10, 12, 14, 6)


def mode_on(khz: int) -> str | None:
    """The mode for a frequency or an 8.33 kHz channel name, or None if it is no channel."""
    if 190 <= khz <= 1_750:
        return "ndb"
    if khz == MARKER_KHZ:
        return "marker"
    if 108_000 <= khz < 118_000 and khz % 50 == 0:
        return "loc" if khz < 112_000 and khz // 100 % 2 else "vor"
    if 962_000 <= khz <= 1_213_000 and khz % 1_000 == 0:
        return "dme"
    if com_hz(khz):
        return "com"
    return "gs" if localizer_khz(khz) else None


def glide_path_khz(localizer: int) -> int | None:
    if mode_on(localizer) != "loc":
        return None
    return 329_300 + 300 * _GLIDE_PATHS[(localizer - 108_100) // 200] - 3 * (localizer % 100)


def localizer_khz(glide_path: int) -> int | None:
    step, below = divmod(glide_path - 329_150, 300)
    if step not in _GLIDE_PATHS or below not in (0, 150):
        return None
    return 108_100 + 200 * _GLIDE_PATHS.index(step) + (150 - below) // 3


def com_hz(name_khz: int) -> int | None:
    """The carrier of a voice channel. Names that end in 5, 10 or 15 kHz above a multiple of 25 are
    8.33 kHz channels, and are not frequencies: 118.010 is 118.00833 MHz.
    """
    third = name_khz % 25 // 5
    if not 118_000 <= name_khz < 137_000 or name_khz % 5 or third == 4:
        return None
    return name_khz // 25 * 25_000 + (max(third - 1, 0) * 25_000 + 1) // 3


def com_reach_hz(name_khz: int) -> int:
    """How far from a voice channel's centre its carriers may be.

    Ground stations that share a 25 kHz channel are offset by up to 8 kHz, and on an 8.33 kHz
    channel by 2.5 kHz (Annex 10 Vol III, attachment to part II, 1.2).
    """
    return 4_000 if name_khz % 25 else 9_000


def dme_channel(vhf_khz: int) -> tuple[int, str] | None:
    """The number and mode of the DME channel that is paired with a VOR or localizer."""
    if mode_on(vhf_khz) not in ("vor", "loc"):
        return None
    number = 17 + (vhf_khz - 108_000) // 100
    return number if number < 60 else number + 10, "Y" if vhf_khz % 100 else "X"


def vhf_khz(number: int, code: str) -> int | None:
    """The VOR or localizer of a DME channel. Channels 1 to 16 and 60 to 69 have none."""
    _check(number, code)
    if number < 17 or 60 <= number < 70:
        return None
    return 108_000 + 100 * (number - (17 if number < 60 else 27)) + (50 if code == "Y" else 0)


def dme_mhz(number: int, code: str) -> tuple[int, int]:
    """The interrogation and the reply frequency."""
    _check(number, code)
    interrogation = 1_024 + number
    return interrogation, interrogation + (-63 if (number < 64) == (code == "X") else 63)


def _check(number: int, code: str) -> None:
    if not 1 <= number <= DME_CHANNELS or code not in ("X", "Y"):
        raise ValueError("a DME channel is 1 to 126, and X or Y")
