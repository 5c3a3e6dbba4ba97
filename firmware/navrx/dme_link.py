"""The serial line between the receiver and the DME add-on's own Pico, at both of its ends.

It carries words of 28 bits (see navrx.drivers.word_line). The receiver sends one word, the channel
that it wants, and repeats it until that is reported. The add-on sends a report of six words for
each reading, even before it is tuned. The last word checks the others, and so also shows where a
report ends.

A channel is twice its number, plus one in mode Y. Zero is none.
"""

from micropython import const

from navrx.dsp.buffers import words
from navrx.reading import ACQUIRING

WORD_BITS = const(28)
REPORT_WORDS = const(6)
REPORT_MS = const(96)

_WORD_MASK = const((1 << WORD_BITS) - 1)
_VERSION = const(1)  # It seeds both checks, so that two ends that differ hear nothing.
_TUNING_MARK = const((0xA50 + _VERSION) << 16)
_LEVEL_BIAS = const(200)
_RATE_BIAS = const(4_096)


def tuning_word(channel: int) -> int:
    return _TUNING_MARK | (channel ^ 255) << 8 | channel


def tuned_channel(word: int) -> int | None:
    """None for a damaged word."""
    return word & 255 if word == tuning_word(word & 255) else None


def _field(value: int | None, bits: int, bias: int = 1) -> int:
    """Zero stands for None, and for a value that does not fit."""
    return 0 if value is None or not 0 < value + bias < 1 << bits else value + bias


def _value(word: int, bits: int, bias: int = 1) -> int | None:
    word &= (1 << bits) - 1
    return word - bias if word else None


def _check(report: memoryview) -> int:
    """Each word is added, and the sum is rotated, so that their order counts."""
    total = _VERSION
    for n in range(REPORT_WORDS - 1):
        total = total + report[n] & _WORD_MASK
        total = (total & 0x7F_FFFF) << 5 | total >> 23
    return total


class Report:
    """What the add-on hears on `channel`. The other fields are those of a DmeReading.

    `flag` says whether a transponder is received, and may be a fault of navrx.app.faults.
    `bearing_flag` says why there is no `radial_cdeg`. With no transponder, `level_dbm` is that of
    the noise. `ranging` is None until another set's interrogations are heard.
    """

    def __init__(self) -> None:
        self.words = words(REPORT_WORDS)
        self.channel = 0
        self.clear(ACQUIRING)

    def clear(self, flag: int) -> None:
        self.flag = self.bearing_flag = flag
        self.ident = 0
        self.level_dbm: int | None = None
        self.pulse_code: int | None = None
        self.pair_rate_hz: int | None = None
        self.radial_cdeg: int | None = None
        self.sigma_cdeg: int | None = None
        self.ranging: int | None = None
        self.distance_mnm: int | None = None
        self.range_rate_kt: int | None = None

    def pack(self) -> None:
        """Renew `words` from the fields."""
        out = self.words
        states = _field(self.pulse_code, 2) | _field(self.ranging, 2) << 2
        out[0] = self.channel | self.flag << 8 | self.bearing_flag << 15 | states << 22
        out[1] = self.ident
        out[2] = _field(self.radial_cdeg, 16) | _field(self.sigma_cdeg, 12) << 16
        out[3] = _field(self.distance_mnm, 20) | _field(self.level_dbm, 8, _LEVEL_BIAS) << 20
        out[4] = _field(self.pair_rate_hz, 15) | _field(self.range_rate_kt, 13, _RATE_BIAS) << 15
        out[5] = _check(out)

    def receive(self, word: int) -> bool:
        """Take the line's next word. True if it ends a report, which has renewed the fields."""
        last = self.words
        for n in range(REPORT_WORDS - 1):
            last[n] = last[n + 1]
        last[REPORT_WORDS - 1] = word
        if word != _check(last):
            return False
        self.channel = last[0] & 255
        self.flag, self.bearing_flag = last[0] >> 8 & 127, last[0] >> 15 & 127
        self.pulse_code, self.ranging = _value(last[0] >> 22, 2), _value(last[0] >> 24, 2)
        self.ident = last[1]
        self.radial_cdeg, self.sigma_cdeg = _value(last[2], 16), _value(last[2] >> 16, 12)
        self.distance_mnm = _value(last[3], 20)
        self.level_dbm = _value(last[3] >> 20, 8, _LEVEL_BIAS)
        self.pair_rate_hz = _value(last[4], 15)
        self.range_rate_kt = _value(last[4] >> 15, 13, _RATE_BIAS)
        return True
