"""The receiver board's budget: gain, noise, linearity, codec headroom and current.

Everything here is calculated; no board has been measured. tests/hw holds the filters to ngspice
runs of the schematic. docs/hardware/before-ordering.md lists the chip figures not yet confirmed.

    budget = Budget.at(113.0e6, step_for(113.0e6, level_dbm=-93))
    budget.noise_figure_db, budget.cn0_dbhz(-93), budget.level_dbfs(-93)

Signals are counted as power into 200 ohms from the balun on, so voltage gains add as they are.
Levels are those of the unmodulated carrier at the antenna socket. 0 dBFS is a full-scale sine in
each of I and Q, which is a complex tone of magnitude one.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navrx_sim import ad8307, ad8348
from navrx_sim.ad8348 import TYPICAL, Ad8348

THERMAL_DBM_HZ = -174.0
PORT_OHM = 50.0
IF_OHM = 200.0

# Filter parts and their surroundings on the board.
SWITCH_ON_OHM = 3.5  # AS179-92LF: 0.3 dB
CAPACITOR_ESR_OHM = 0.2
CAPACITOR_ESL_H = 0.4e-9
GROUND_VIA_H = 0.4e-9
Q_EXPONENT = 0.3  # a wire-wound 0603's Q grows about as this power of frequency
NODE_F = 0.4e-12  # two pads and their track, 0.21 mm above ground
INDUCTOR_SELF_F = 0.08e-12  # of a 0603 coil
ANTENNA_F = 1.3e-12  # the socket's pad and the ESD diode
LEAKAGE_DB = -70.0  # assumed: no unshielded filter of this size does better

DETECTOR_OHM = ad8307.INPUT_OHM  # it loads the line through its tap
BALUN_LOSS_DB = 0.8

# AD8348, from IF input to mixer outputs; then its baseband amplifiers.
IQ_GAIN_ERROR_DB = 0.25
IQ_PHASE_ERROR_DEG = 0.5
AMPLIFIER_GAIN_DB = 20.0
AMPLIFIER_LIMIT_V = 1.0  # peak, between the outputs: each swings 0.5 V below its 1 V of bias
AMPLIFIER_NOISE_V_RTHZ = 12.5e-9  # with the filter's resistors

BASEBAND_LOSS_DB = 2.53  # 5.7k into each 50k amplifier, then 2k into each 10k codec input
BASEBAND_POLES_HZ = (32.9e3, 47.7e3, 78.2e3)  # the outer two are of sections that load each other
CODEC_DIVIDER_DB = 1.58  # the second of those losses
BASEBAND_HIGH_PASS_HZ = (60.0, 13.3)  # offset nulling, coupling capacitors

# TLV320AIC3204. In the channel it clips before the amplifiers do, so overload can be seen.
CODEC_GAIN_DB = 5.5
CODEC_RATE_HZ = 96_000
# N0, N1 and D1 of the first-order filter that flattens the baseband poles, as the budget assumes
# it. navrx_sim.board takes the filter from the codec's registers instead.
EQUALIZER = (1.497, -0.203, -0.294)
CODEC_FULL_SCALE_VRMS = 1.0
CODEC_NOISE_DBFS_HZ = -93.0 - 10 * math.log10(13.5e3)  # 93 dB in the A-weighted bandwidth

GAIN_STEPS_DB = tuple(range(0, 45, 4))  # a typical demodulator's attenuation at each step
VGIN_V_PER_CODE = 3.3 / 4096 * 0.4  # the gain DAC and its divider
MIN_HEADROOM_DB = 12.0  # 6 dB for modulation peaks, 6 dB for fading and neighbours

Response = NDArray[np.complex128]


@dataclass(frozen=True)
class Branch:
    """One rung of a ladder: a resistor, inductor or capacitor, or an inductor and a capacitor."""

    shunt: bool = False
    ohm: float = 0.0
    nh: float = 0.0
    pf: float = 0.0
    q_100mhz: float = 40.0
    across_pf: float = 0.0  # a capacitor in parallel with the inductor
    self_pf: float = INDUCTOR_SELF_F * 1e12  # the inductor's own capacitance

    def impedance(self, frequency_hz: NDArray[np.float64]) -> Response:
        s = 2j * np.pi * frequency_hz
        z = np.asarray(self.ohm + s * (GROUND_VIA_H if self.shunt else 0.0), dtype=np.complex128)
        if self.pf:
            z = z + 1 / (s * self.pf * 1e-12) + CAPACITOR_ESR_OHM + s * CAPACITOR_ESL_H
        if self.nh:
            if self.pf:
                z = 1 / (1 / z + s * NODE_F)
            q = self.q_100mhz * (frequency_hz / 100e6) ** Q_EXPONENT
            coil = s * self.nh * 1e-9 * (1 - 1j / q)
            z = z + 1 / (1 / coil + s * (self.self_pf + self.across_pf) * 1e-12)
        return z


@dataclass(frozen=True)
class Band:
    """The path from the antenna socket to the balun with one filter selected."""

    name: str
    low_hz: float
    high_hz: float
    ladder: tuple[Branch, ...]

    def gain_db(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        """Transducer gain at any radio frequency, in or out of the band, switches included."""
        frequency = np.asarray(frequency_hz, dtype=float)
        s = 2j * np.pi * frequency
        volts = np.ones_like(s)
        amps = volts / PORT_OHM + volts * s * NODE_F
        for branch in reversed(self.ladder):
            if branch.shunt:
                amps = amps + volts / branch.impedance(frequency)
            else:
                volts = volts + amps * branch.impedance(frequency)
                amps = amps + volts * s * NODE_F
        amps = amps + volts * s * ANTENNA_F
        power = np.abs(2 / (volts + PORT_OHM * amps)) ** 2
        return 10 * np.log10(power + _ratio(LEAKAGE_DB))


# 1k into the AD8307's 1.1k and its capacitance, and the pads ahead of them.
_DETECTOR_TAP = (
    Branch(shunt=True, pf=0.4),
    Branch(shunt=True, ohm=ad8307.TAP_OHM + DETECTOR_OHM),
    Branch(shunt=True, ohm=ad8307.TAP_OHM, pf=1.1),
)


def _switched(switches: int, *filter_: Branch) -> tuple[Branch, ...]:
    side = (Branch(pf=1000), Branch(ohm=SWITCH_ON_OHM)) * switches
    return (*side, *filter_, *reversed(side), *_DETECTOR_TAP)


def _meshes(
    end_pf: float, outer: tuple[Branch, Branch], coupling_pf: float, inner: tuple[Branch, Branch]
) -> tuple[Branch, ...]:
    end, coupling = Branch(shunt=True, pf=end_pf), Branch(shunt=True, pf=coupling_pf)
    return _switched(2, end, *outer, coupling, *inner, coupling, *reversed(outer), end)


MARKER = Band(
    "marker",
    74.8e6,
    75.2e6,
    _meshes(
        39,
        (Branch(pf=68), Branch(nh=220, q_100mhz=44, self_pf=0.17)),
        68,
        (Branch(nh=270, q_100mhz=42, self_pf=0.17), Branch(pf=56)),
    ),
)
NAV = Band(
    "nav",
    108e6,
    137e6,
    _switched(
        1,
        Branch(pf=9),
        Branch(nh=180, q_100mhz=44, self_pf=0.17, across_pf=1.1),
        Branch(shunt=True, pf=39),
        Branch(shunt=True, nh=100, pf=30),
        Branch(pf=22),
        Branch(shunt=True, nh=120, pf=36),
        Branch(shunt=True, pf=20),
        Branch(nh=150),
        Branch(pf=22),
        Branch(shunt=True, pf=1.5),
    ),
)
GLIDE_PATH = Band(
    "glide path",
    328.6e6,
    335.4e6,
    _meshes(1, (Branch(pf=2.7), Branch(nh=82)), 22, (Branch(nh=33), Branch(pf=12))),
)
BANDS = (MARKER, NAV, GLIDE_PATH)


def _trap(notch_hz: float) -> Branch:
    """An aligned trap of the FM filter. Its Q includes the losses of its capacitors."""
    pf = 1e12 / ((2 * math.pi * notch_hz) ** 2 * 500.8e-9) - 0.06 - NODE_F * 1e12
    return Branch(shunt=True, nh=500, pf=pf, q_100mhz=125, self_pf=0.06)


_TANK = Branch(nh=82, q_100mhz=85, self_pf=0.25, across_pf=46.3)
# The plug-in FM band-stop filter, between 50 ohm ends.
FM_STOP = Band(
    "FM stop",
    108e6,
    137e6,
    (
        _trap(95e6),
        _TANK,
        _trap(104.2e6),
        Branch(shunt=True, pf=5.5),
        _TANK,
        _trap(101.6e6),
        Branch(shunt=True, pf=0.8),
    ),
)


def band_for(frequency_hz: float) -> Band:
    for band in BANDS:
        if band.low_hz <= frequency_hz <= band.high_hz:
            return band
    raise ValueError(f"frequency_hz: the board has no filter for {frequency_hz / 1e6:g} MHz")


def baseband_response(offset_hz: ArrayLike) -> Response:
    """Response of I and Q at an offset from the LO (either sign), relative to mid-band."""
    jf = 1j * np.asarray(offset_hz, dtype=float)
    response = np.ones_like(jf)
    for pole_hz in BASEBAND_POLES_HZ:
        response = response / (1 + jf / pole_hz)
    for corner_hz in BASEBAND_HIGH_PASS_HZ:
        response = response * jf / (jf + corner_hz)
    return response


def clipping_response(offset_hz: float) -> float:
    """How near a signal of full scale at mid-band comes to clipping, if it lies at this offset.

    The amplifiers come before the last pole, so far from the LO they clip before the codec does.
    """
    at_codec = float(abs(baseband_response(offset_hz)))
    full_scale_v = CODEC_FULL_SCALE_VRMS * math.sqrt(2 * _ratio(CODEC_DIVIDER_DB - CODEC_GAIN_DB))
    last_pole = math.hypot(1, offset_hz / BASEBAND_POLES_HZ[1])
    return at_codec * max(1, last_pole * full_scale_v / AMPLIFIER_LIMIT_V)


def passband_response(
    offset_hz: ArrayLike, equalizer: tuple[float, float, float] = EQUALIZER
) -> Response:
    """The baseband's response with the codec's equalizer after it."""
    n0, n1, d1 = equalizer
    delay = np.exp(-2j * np.pi * np.asarray(offset_hz, dtype=float) / CODEC_RATE_HZ)
    return baseband_response(offset_hz) * (n0 + n1 * delay) / (1 - d1 * delay)


@dataclass(frozen=True)
class Stage:
    name: str
    gain_db: float
    noise_figure_db: float
    iip3_dbm: float = math.inf
    p1db_dbm: float = math.inf
    iip2_dbm: float = math.inf


def _ratio(db: float) -> float:
    return 10 ** (db / 10)


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def _dbm(vrms: float) -> float:
    return _db(vrms**2 / IF_OHM * 1e3)


def _noise_figure_db(input_noise_dbm_hz: float) -> float:
    return _db(1 + _ratio(input_noise_dbm_hz - THERMAL_DBM_HZ))


def _demodulator(frequency_hz: float, attenuation_db: float) -> Stage:
    return Stage(
        "demodulator",
        ad8348.gain_db(frequency_hz, attenuation_db),
        ad8348.noise_figure_db(frequency_hz, attenuation_db),
        ad8348.iip3_dbm(frequency_hz, attenuation_db),
        ad8348.p1db_dbm(frequency_hz, attenuation_db),
        ad8348.iip2_dbm(attenuation_db),
    )


@dataclass(frozen=True)
class Budget:
    """A chain of stages from the antenna socket to the codec's converters."""

    stages: tuple[Stage, ...]

    @classmethod
    def at(
        cls, frequency_hz: float, step: int = 0, extra_loss_db: float = 0.0, unit: Ad8348 = TYPICAL
    ) -> "Budget":
        """The board tuned to a frequency; `extra_loss_db` is a filter worse than nominal.

        Each step sets the voltage that suits a typical demodulator, whatever `unit` makes of it.
        """
        if not 0 <= step < len(GAIN_STEPS_DB):
            raise ValueError(f"step: must be 0 to {len(GAIN_STEPS_DB) - 1}, not {step}")
        loss_db = extra_loss_db - float(band_for(frequency_hz).gain_db(frequency_hz))
        attenuation_db = unit.attenuation_db(ad8348.typical_vgin_v(GAIN_STEPS_DB[step]))
        return cls.behind(loss_db, frequency_hz, attenuation_db)

    @classmethod
    def behind(cls, loss_db: float, frequency_hz: float, attenuation_db: float) -> "Budget":
        """The board with this loss in its filter, and this attenuation in its demodulator."""
        amplifier_noise = _noise_figure_db(_dbm(AMPLIFIER_NOISE_V_RTHZ))
        codec_noise = _dbm(CODEC_FULL_SCALE_VRMS) + CODEC_NOISE_DBFS_HZ - CODEC_GAIN_DB
        return cls(
            (
                Stage("switches and filter", -loss_db, loss_db),
                Stage("balun", -BALUN_LOSS_DB, BALUN_LOSS_DB),
                _demodulator(frequency_hz, attenuation_db),
                Stage("baseband", AMPLIFIER_GAIN_DB - BASEBAND_LOSS_DB, amplifier_noise),
                Stage("codec", CODEC_GAIN_DB, _noise_figure_db(codec_noise)),
            )
        )

    def _gains_before(self) -> list[float]:
        gains_db = np.cumsum([0.0] + [stage.gain_db for stage in self.stages[:-1]])
        return [_ratio(gain_db) for gain_db in gains_db]

    @property
    def gain_db(self) -> float:
        return sum(stage.gain_db for stage in self.stages)

    @property
    def noise_figure_db(self) -> float:
        pairs = zip(self.stages, self._gains_before(), strict=True)
        return _db(1 + sum((_ratio(stage.noise_figure_db) - 1) / gain for stage, gain in pairs))

    @property
    def iip3_dbm(self) -> float:
        """For tones that the band filter passes and the baseband filter stops."""
        pairs = zip(self.stages, self._gains_before(), strict=True)
        return -_db(sum(gain / _ratio(stage.iip3_dbm) for stage, gain in pairs))

    @property
    def p1db_dbm(self) -> float:
        pairs = zip(self.stages, self._gains_before(), strict=True)
        return min(stage.p1db_dbm - _db(gain) for stage, gain in pairs)

    @property
    def iip2_dbm(self) -> float:
        pairs = zip(self.stages, self._gains_before(), strict=True)
        return min(stage.iip2_dbm - _db(gain) for stage, gain in pairs)

    def level_dbfs(self, level_dbm: float) -> float:
        return level_dbm + self.gain_db - _dbm(CODEC_FULL_SCALE_VRMS)

    def headroom_db(self, level_dbm: float) -> float:
        return -self.level_dbfs(level_dbm)

    def cn0_dbhz(self, level_dbm: float) -> float:
        return level_dbm - THERMAL_DBM_HZ - self.noise_figure_db


def step_for(frequency_hz: float, level_dbm: float) -> int:
    """The step of most gain that leaves the codec its headroom, or else the last."""
    for step in range(len(GAIN_STEPS_DB)):
        if Budget.at(frequency_hz, step).headroom_db(level_dbm) >= MIN_HEADROOM_DB:
            return step
    return len(GAIN_STEPS_DB) - 1


def intermodulation_dbm(near_hz: float, far_hz: float, level_dbm: float, step: int = 0) -> float:
    """The product of two equal signals at 2 * near - far, as a level at the antenna socket."""
    tuned_hz = 2 * near_hz - far_hz
    near, far, tuned = band_for(tuned_hz).gain_db([near_hz, far_hz, tuned_hz])
    selectivity_db = float(2 * near + far - 3 * tuned)
    return 3 * level_dbm + selectivity_db - 2 * Budget.at(tuned_hz, step).iip3_dbm


@dataclass(frozen=True)
class Load:
    """Typical current from the cell. The regulators are linear, but for the Pico's own."""

    name: str
    rail: str
    current_ma: float
    optional: bool = False


LOADS = (
    Load("synthesizer, dividing by 16", "+3V3_LO", 136),
    Load("TCXO and clock buffers", "+3V3_LO", 8),
    Load("demodulator", "+3V3_RF", 48),
    Load("detector", "+3V3_RF", 8),
    Load("gain DAC and level ADC", "+3V3_RF", 0.5),
    Load("codec and headphones", "+3V3_AF", 20),
    Load("display", "+3V2_LCD", 1),
    Load("Pico at 125 MHz, expander, pull-ups", "VSW", 40),
    Load("backlight", "VSW", 26, optional=True),
    Load("GNSS module", "VSW", 45, optional=True),
)
CELL_MAH = 3400.0
USABLE_FRACTION = 0.8  # above the 3.5 V that the regulators need


def current_ma(*, options: bool = False) -> float:
    return sum(load.current_ma for load in LOADS if options or not load.optional)


def endurance_h(*, options: bool = False) -> float:
    return CELL_MAH * USABLE_FRACTION / current_ma(options=options)
