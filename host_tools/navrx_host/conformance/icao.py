"""What ICAO Annex 10 asks of receivers: a VOR's immunity to FM broadcast, and an ADF's accuracy.

The clauses are numbered as in Nepal's CAR-10, Volume I, which transposes it. Grenada's SRO 33 of
2025 has the same in Schedule 5, paragraph 8, and in Schedule 10.
"""

from collections.abc import Iterator

import numpy as np

from navrx.rates import IQ_RATE_HZ, NATIVE_IF_HZ
from navrx_host.conformance import broadcast
from navrx_host.conformance.rig import WITH_FM_FILTER, Rig, peak, play
from navrx_host.conformance.rows import Row, Standard, in_setups, on_bench, swept
from navrx_host.dsp.sample_blocks import iq_blocks
from navrx_host.limits import Limit
from navrx_sim.modulation import Carrier, Ident
from navrx_sim.scene import Emitter, Scene

_ADF_ERROR = Limit("°", -5, 5)
_ADF_CN0_DBHZ = 32  # An estimate for 70 µV/m at 190 kHz, on a ferrite rod of 100 mm.
_ADF_SETTLE_S, _ADF_WATCH_S = 3.0, 2.0
_WANTED = Carrier(sounds=(Ident("LB", depth=0.95, tone_hz=400, start_s=0, period_s=4),))
_UNWANTED = Carrier(sounds=(Ident("QM", depth=0.95, dot_s=0.14, start_s=0.9, period_s=4.5),))


def _adf_error_deg(rig: Rig, bearing_deg: float, *others: Emitter) -> float:
    wanted = Emitter(_WANTED, NATIVE_IF_HZ, bearing_deg=bearing_deg)
    scene = Scene((wanted, *others), _ADF_CN0_DBHZ, int(rig.seeds.integers(1 << 32)))
    end_s = _ADF_SETTLE_S + _ADF_WATCH_S
    blocks = iq_blocks(np.concatenate(list(scene.adf_pieces(end_s, IQ_RATE_HZ))))
    trace = play("adf", rig.make("adf"), blocks).during(_ADF_SETTLE_S, end_s)
    return peak((trace["relative_bearing_deg"] - bearing_deg + 180) % 360 - 180)


def _adf(rig: Rig) -> Iterator[Row]:
    procedure = (
        f"Repeat the rows below in a field of 70 µV/m. They take that to give {_ADF_CN0_DBHZ} "
        "dB-Hz, but there is no model of the loops."
    )
    yield on_bench("3.8.1.1", "ADF: 70 µV/m", str(_ADF_ERROR), procedure)
    method = f"The worst reading at {_ADF_CN0_DBHZ} dB-Hz, from ideal loops and converters."
    points = [(float(deg), _adf_error_deg(rig, deg)) for deg in range(10, 360, 60)]
    yield swept("3.8.1.1", "ADF: any direction", _ADF_ERROR, method, "Bearing, degrees", points)
    method += " The unwanted station is 90° away."
    for letter, name, level_db, offsets_hz in (
        ("a", "same frequency, beat under 1 Hz", -15, (0, 0.1, -0.3)),
        ("a", "same frequency, beat of 1 to 40 Hz", -15, (1, -5, 40)),
        ("b", "2 kHz away", -4, (-2e3, 2e3)),
        ("c", "6 kHz or more away", 55, (-9e3, -6e3, 6e3, 24e3)),
    ):
        points = []
        for n, hz in enumerate(offsets_hz):
            deg = 20 + 115 * n
            other = Emitter(_UNWANTED, NATIVE_IF_HZ + hz, level_db, bearing_deg=deg + 90)
            points.append((hz, _adf_error_deg(rig, deg, other)))
        title = f"ADF: {name}, {level_db:+} dB"
        yield swept(f"3.8.1.1 {letter}", title, _ADF_ERROR, method, "Offset, Hz", points)


STANDARD = Standard(
    "CAR-10",
    "ICAO's rules for VOR and ADF receivers",
    "vor",
    {
        "3.3.8.1": in_setups(broadcast.vor_intermodulation, WITH_FM_FILTER),
        "3.3.8.2": in_setups(broadcast.vor_desensitization, WITH_FM_FILTER),
        "3.8.1.1": _adf,
    },
    {
        "3.3.8.3": "It applies 3.3.8.1 and 3.3.8.2 to every installation.",
        "the rest": "Ground stations, and their monitors and flight checks. See `navrx inspect`.",
    },
)
