"""A test rig: a simulated scene into the firmware at its native rate, with no resampler."""

import copy
from dataclasses import dataclass

import numpy as np

from navrx.modes import make_receiver
from navrx.rates import AUDIO_RATE_HZ, IQ_RATE_HZ, NATIVE_IF_HZ
from navrx.reading import FLAG_NAMES, ident_text
from navrx_host.dsp import BLOCK_S
from navrx_host.dsp.sample_blocks import iq_blocks
from navrx_sim.scene import Emitter, Scene


@dataclass
class Run:
    """Every reading of a run, as columns. What a reading lacks is NaN."""

    readings: list
    audio: np.ndarray

    def column(self, name, scale=1):
        values = [getattr(reading, name) for reading in self.readings]
        return np.array([np.nan if value is None else value for value in values]) / scale

    t = property(lambda self: self.column("blocks") * BLOCK_S)
    valid = property(lambda self: self.column("flag") == 0)
    flags = property(lambda self: np.array([FLAG_NAMES[each.flag] for each in self.readings]))
    idents = property(lambda self: [ident_text(each.ident) for each in self.readings])
    radial = property(lambda self: self.column("radial_cdeg", 100))
    sigma = property(lambda self: self.column("sigma_cdeg", 100))
    ddm = property(lambda self: self.column("ddm_q16", 65536))
    cdi = property(lambda self: self.column("cdi_q12", 4096))

    def first_valid_s(self):
        return self.t[self.valid][0]

    def error(self, radial_deg):
        return (self.radial - radial_deg + 180) % 360 - 180

    def after(self, t_s):
        return Run([each for each in self.readings if each.blocks * BLOCK_S >= t_s], self.audio)


def feed(receiver, blocks):
    readings, audio = [], []
    for block in blocks:
        if receiver.process(memoryview(block)):
            readings.append(copy.copy(receiver.reading))
        audio.append(np.array(receiver.audio))
    return Run(readings, np.concatenate(audio))


def scene_of(signal, cn0=None, seed=0, offset_hz=0.0, others=(), **emitter):
    return Scene((Emitter(signal, NATIVE_IF_HZ + offset_hz, **emitter), *others), cn0, seed)


def receive(mode, signal, seconds, obs_cdeg=None, peak=0.5, settings=None, **scene):
    receiver = make_receiver(mode, **(settings or {}))
    receiver.obs_cdeg = obs_cdeg
    samples = scene_of(signal, **scene).render(seconds, IQ_RATE_HZ)
    return feed(receiver, iq_blocks(samples, peak))


def tone_amplitude(audio, frequency_hz):
    """Of the last half second of audio."""
    window = np.hanning(AUDIO_RATE_HZ // 2)
    turning = np.exp(2j * np.pi * frequency_hz / AUDIO_RATE_HZ * np.arange(len(window)))
    return 2 * abs(np.sum(audio[-len(window) :] * window * turning)) / window.sum()


def tone_share(audio, frequency_hz, rate_hz=AUDIO_RATE_HZ):
    """Of the audio's power."""
    window = np.hanning(len(audio))
    turning = np.exp(2j * np.pi * frequency_hz / rate_hz * np.arange(len(audio)))
    tone = 2 * abs(np.average(audio * turning, weights=window)) ** 2
    return tone / (np.average(np.square(audio, dtype=float), weights=window) + 1e-12)
