"""Makes the add-on's channels alike: its filters by a test tone, its antennas by a known station.

This is done a few times at each tuning, so it uses long integers, and allocates. A complex number
is a pair.
"""

from micropython import const

from navrx.dsp.kernels.scalar import hypot

TYPE_CHECKING = False
if TYPE_CHECKING:
    Complex = tuple[int, int]

ONE_Q14 = const(1 << 14)
PLUS_J, MINUS_J = (0, ONE_Q14), (0, -ONE_Q14)
ONE = (ONE_Q14, 0)

# The Adf expects the loops to lead the sense antenna by 45 degrees, and allows 68 either way.
_LEAD = (11_585, 11_585)
_LEAST_COHERENCE_PERCENT = const(
    85
)  # Noise allows that from 34 dB-Hz, and a swing up to 30 degrees.
_MOST_RATIO = const(8)  # Of a loop and the sense antenna, which the board makes alike.
_MOST_ASIDE = const(3)  # The other loop may have a third as much: the aim is within 18 degrees.


def times(a: "Complex", b: "Complex") -> "Complex":
    """`b` is Q14."""
    return (a[0] * b[0] - a[1] * b[1]) >> 14, (a[0] * b[1] + a[1] * b[0]) >> 14


def over(a: "Complex", b: "Complex") -> "Complex":
    """Q14."""
    size = power(b) + 1
    return ((a[0] * b[0] + a[1] * b[1]) << 14) // size, ((a[1] * b[0] - a[0] * b[1]) << 14) // size


def power(a: "Complex") -> int:
    return a[0] * a[0] + a[1] * a[1]


def image_rho(plus: "Complex", minus: "Complex") -> "Complex":
    """The rho for which I + rho Q cancels a tone, from its lines in I + jQ and in I - jQ."""
    of_i = plus[0] + minus[0], plus[1] + minus[1]
    of_jq = plus[0] - minus[0], plus[1] - minus[1]
    return times(over(of_i, of_jq), MINUS_J)


def loop_gains(fore: "Complex", right: "Complex") -> "tuple[list[int], int]":
    """TdmAdf's `gains_q14` and `loops_q14`, from the loops' responses over the sense antenna's."""
    weaker = fore if power(fore) < power(right) else right
    size = abs(weaker[0]) + abs(weaker[1]) >> 1  # No gain is then over one.
    unit = times((size, 0), _LEAD)
    return list(over(unit, fore) + over(unit, right)), size


class Sighting:
    """The two loops over the sense antenna, averaged while the handheld is held still.

    `level` is the sense antenna's, summed over the `blocks`.
    """

    def __init__(self) -> None:
        self.blocks = self.level = 0
        self._powers = [0, 0, 0]
        self._products = [0, 0, 0, 0]

    def add(self, lines: memoryview, shift: int) -> None:
        self.blocks += 1
        self.level += hypot(lines[0], lines[1]) << shift
        for n in range(3):
            i, q = lines[2 * n], lines[2 * n + 1]
            self._powers[n] += i * i + q * q
            if n:
                self._products[2 * n - 2] += i * lines[0] + q * lines[1]
                self._products[2 * n - 1] += q * lines[0] - i * lines[1]

    def loops(self, first_level: int) -> "list[Complex]":
        """Fore-aft and left-right, Q14, over the sense antenna as it was at the first sighting.

        The hand changes the whip's signal between sightings, while the field stays as it is.
        """
        products, sense = self._products, (self._powers[0] * first_level // self.level, 0)
        return [over((products[at], products[at + 1]), sense) for at in (0, 2)]

    def is_steady(self) -> bool:
        coherent = sum(part * part for part in self._products)
        total = self._powers[0] * (self._powers[1] + self._powers[2])
        return 100 * coherent > _LEAST_COHERENCE_PERCENT * total


def antennas_trouble(
    ahead: "list[Complex]", right: "list[Complex]", behind: "list[Complex]"
) -> bytes:
    """What is wrong, if anything, with sightings of one station ahead, right and behind left.

    The last shows that the sense antenna hears alike all round. One that only picked up the loops
    would pass the first two, and then point the wrong way for half the circle.
    """
    fore_gain, right_gain = ahead[0], right[1]
    if power(ahead[1]) > power(fore_gain) and power(right[0]) > power(right_gain):
        return b"LOOPS ARE SWAPPED"
    if not power(fore_gain) < 4 * power(right_gain) < 16 * power(fore_gain):
        return b"ONE LOOP IS WEAK"
    if power(fore_gain) > power((_MOST_RATIO * ONE_Q14, 0)):
        return b"WHIP IS WEAK"
    if power(fore_gain) < power((ONE_Q14 // _MOST_RATIO, 0)):
        return b"LOOPS ARE WEAK"
    aside = _MOST_ASIDE * _MOST_ASIDE
    if aside * power(ahead[1]) > power(right_gain) or aside * power(right[0]) > power(fore_gain):
        return b"AIM WAS NOT TRUE"
    for part in over(behind[0], fore_gain), over(behind[1], right_gain):
        if part[0] > -ONE_Q14 // 3 or abs(part[1]) > -part[0] // 2:  # 0.71 is due.
            return b"SENSE IS NOT SETTLED"
    return b""
