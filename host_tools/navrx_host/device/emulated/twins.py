"""Each kernel with a twin, three ways on the same data: this PC, viper, and assembly."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navrx.aids.ndb.tables import BEACON
from navrx.dsp import tables
from navrx.dsp.filters import symmetric
from navrx.dsp.kernels import phasors, scalar, stream
from navrx.dsp.oscillator import SINE
from navrx_host.device.emulated.runner import run_program
from navrx_host.dsp.sample_blocks import Words

Argument = NDArray[np.int32 | np.uint16 | np.uint8] | int
Call = tuple[str, list[Argument]]


@dataclass(frozen=True)
class Outcome:
    buffers: list[list[int]]
    result: int | None


@dataclass(frozen=True)
class Comparison:
    name: str
    pc: Outcome
    viper: Outcome
    assembly: Outcome
    viper_cycles: int
    assembly_cycles: int


def typical_calls(seed: int, full_scale: bool) -> list[Call]:
    """A call of each kernel at the size that the receiver uses. The data span the kernel's
    stated bound, or with `full_scale` jump between its two ends.
    """
    rng = np.random.default_rng(seed)

    def data(count: int, bits: float) -> Words:
        low, high = -int(2**bits), int(2**bits) - 1
        values = rng.choice([low, high], count) if full_scale else rng.integers(low, high, count)
        return values.astype(np.int32)

    def array(*values: int) -> Words:
        return np.array(values, np.int32)

    def out(count: int) -> Words:
        return np.zeros(count, np.int32)

    def phase() -> int:
        return int(rng.integers(1 << 24))

    sine, sharp = array(*SINE), array(*tables.CHANNEL_SHARP)
    band = array(*symmetric(tables.SUBCARRIER) * 2)
    quarter_sine = (sine.view(np.int16) >> 2).view(np.int32)
    angles = rng.uniform(0, 2 * np.pi, 8)
    units = np.round(np.exp(1j * angles) * 2**14).view(float).astype(np.int32)
    hann = np.round(np.hanning(300) * 2**15).astype(np.uint16)
    beacon = np.array(symmetric(BEACON)) * np.exp(0.5j * np.arange(128))
    order = np.array([int(f"{k:08b}"[::-1], 2) for k in range(256)], np.uint8)
    x, y, z = map(int, data(3, 28.99))
    return [
        ("move", [data(112, 31), out(112), 112]),
        ("survey", [data(2048, 31), out(2), 1024, 12]),
        ("condition", [data(2048, 31), out(2048), array(16, *data(2, 29)), 1024]),
        ("mix", [data(2048, 16), out(2048), sine, array(phase(), phase() - (1 << 23), 1024)]),
        (
            "remove_fm",
            [data(600, 16), out(600), sine, array(phase(), phase(), -phase(), 62_592, 300)],
        ),
        ("halfband", [data(1116, 14.9), data(92, 14.9), sharp, array(12, 256)]),
        ("halve", [data(2054, 26.99), data(6, 26.99), 512, int(rng.integers(5))]),
        ("fir", [data(368, 15), out(32), band, array(128, 16, 16, 2)]),
        ("integrate", [data(512, 25), out(16), 32, 8]),
        ("project", [data(512, 16), out(256), units, 3]),
        ("binomial", [data(301, 26.99), out(149), out(16)]),
        ("amplify", [data(256, 26.99), out(256), array(11, 40_000, 3_355), 256]),
        ("notch", [data(128, 16), array(*tables.AUDIO_HIGHPASS[3:], *data(4, 15), 7), 128]),
        ("taper", [data(300, 27), out(300), hann, array(300, 13, -16_384, 1)]),
        ("line", [data(4096, 31), quarter_sine, array(2048, int(rng.integers(18)), 0, 0)]),
        ("correlate", [data(300, 16), out(2), sine, array(phase(), phase(), 300)]),
        ("peak_q15", [data(2048, 31), 2048, 7]),
        ("double_rate", [data(128, 15), np.zeros(256, np.uint16), data(3, 15), 1]),
        ("mean_magnitude", [data(2048, 15), 40_000]),
        ("find_over", [data(2048, 15), 3, 62_000]),
        (
            "downconvert",
            [data(2048, 31), out(2048), sine, array(16, *data(2, 29), phase(), -phase(), 1024)],
        ),
        (
            "fir_pair",
            [data(368, 15), out(32), data(256, 8), array(128, 16, 16)],
        ),
        ("sidebands", [data(448, 14), out(16), beacon.view(float).astype(np.int32)]),
        ("unit_vectors", [data(16, 28.49), units, out(12), 10]),
        ("fft_pass", [data(512, 15.49), sine, 16]),
        ("hann_power", [data(512, 13.99), out(256), order]),
        ("subtract_tone", [data(50, 14), sine, array(*data(2, 12), phase() >> 1), 50]),
        ("tick_bins", [data(16, 14), sine, out(10)]),
        (
            "store_bins",
            [array(*data(10, 13), 11_585, 99_999, 3), np.zeros(40, np.uint8), data(20, 13)],
        ),
        ("discriminate", [data(600, 15.99), out(300), 300]),
        ("cross", [data(200, 17), out(2), 100, 6]),
        ("bit_length", [abs(x)]),
        ("isqrt", [abs(x)]),
        ("hypot", [x, y]),
        ("atan2_turn16", [x, y]),
        ("muldiv", [x, abs(y) >> 4, abs(z)]),
    ]


def branch_calls(seed: int) -> list[Call]:
    """Calls that take the paths which a typical one does not: other sizes, signs and zeros."""
    rng = np.random.default_rng(seed)

    def data(count: int, bits: int) -> Words:
        return rng.integers(-(1 << bits), 1 << bits, count).astype(np.int32)

    def array(*values: int) -> Words:
        return np.array(values, np.int32)

    sine, wide = array(*SINE), array(*tables.CHANNEL_WIDE)
    calls: list[Call] = [
        ("halfband", [data(2076, 14), data(28, 14), wide, array(4, 512)]),
        ("halfband", [data(68, 14), data(60, 14), data(8, 12), array(8, 2)]),
        ("cross", [array(9, 1, -9, 2, 9, 3), data(2, 9), 3, 0]),
        ("discriminate", [data(64, 1), data(32, 9), 32]),
        ("subtract_tone", [data(64, 14), sine, array(0, 0, 0), 64]),
        ("unit_vectors", [array(*[0] * 16), data(16, 13), data(2, 9), 0]),
    ]
    for half in 1, 2, 128:
        calls.append(("fft_pass", [data(512, 15), sine, half]))
    for shift in range(4):
        calls.append(("halve", [data(10, 26), data(6, 26), 1, shift]))
    for bits in 1, 15, 16, 20:
        calls.append(("unit_vectors", [data(16, bits), data(16, 13), data(2, 9), 0]))
    edges = (0, 1, -1 << 15, (1 << 29) - 1)
    scattered = (data(150, 29) >> rng.integers(29, size=150)).reshape(-1, 3).tolist()
    for x, y, z in [*itertools.product(edges, edges, (0, 7)), *scattered]:
        calls += [("hypot", [x, y]), ("atan2_turn16", [x, y]), ("muldiv", [x, abs(y), abs(z)])]
        calls += [("isqrt", [abs(x + y)]), ("bit_length", [abs(x + z)])]
    return calls


def _on_pc(name: str, arguments: list[Argument]) -> Outcome:
    copies = [each if isinstance(each, int) else each.copy().data for each in arguments]
    home = next(module for module in (stream, scalar, phasors) if hasattr(module, name))
    result = getattr(home, name)(*copies)
    buffers = [np.frombuffer(each, np.int32) for each in copies if not isinstance(each, int)]
    return Outcome([each.tolist() for each in buffers], result)


def compare(calls: Sequence[Call]) -> Iterator[Comparison]:
    sizes = [
        (name, [0 if isinstance(each, int) else each.nbytes // 4 for each in call])
        for name, call in calls
    ]
    sent = (
        (np.int32(each) if isinstance(each, int) else each).tobytes()
        for _, call in calls
        for each in call * 2
    )
    answers = iter(
        np.frombuffer(b"".join(run_program("twins", (sizes,), sent, 1024)), "<i4").tolist()
    )

    def on_chip(lengths: list[int], has_result: bool) -> tuple[Outcome, int]:
        buffers = [[next(answers) for _ in range(length)] for length in lengths if length]
        result = next(answers)  # Assembly with no result leaves whatever was in r0.
        return Outcome(buffers, result if has_result else None), next(answers)

    for (name, arguments), (_, lengths) in zip(calls, sizes, strict=True):
        pc = _on_pc(name, arguments)
        viper, viper_cycles = on_chip(lengths, pc.result is not None)
        assembly, assembly_cycles = on_chip(lengths, pc.result is not None)
        yield Comparison(name, pc, viper, assembly, viper_cycles, assembly_cycles)
