"""Moves the tuner, and knows which station each block in the ring came from."""

from micropython import const

from navrx import board
from navrx.agc.gain import FULL_SCALE_CDBM, STEP_CDB
from navrx.app.hardware import Hardware
from navrx.drivers.ring import Ring
from navrx.dsp.buffers import clear
from navrx.rates import BLOCK_FRAMES

# 2 ms, which is 35 cycles of the synthesizer's slowest loop. A later lock is flagged.
_SETTLING_FRAMES = const(192)
# The detector's output and its converter take a further 2 ms to follow a move.
_DETECTOR_SILENT_FRAMES = const(1_024 - 192)
# A reading takes 1.4 % of a block. While it stands still, every third block will do.
_STEADY_MV = const(4)
_BIT_CLOCK_HZ = const(6_144_000)  # A quarter of the TCXO's frequency.
_PASSBAND_HZ = const(44_000)
# At 330 MHz the demodulator has 2 dB less gain, and 2 dB more intercept. The detector and its tap
# lose 6.5 dB more (calculated: navrx_sim.cascade and navrx_sim.ad8307).
_GLIDE_PATH_LOSS_CDB = const(200)
GLIDE_PATH_DETECTOR_CDB = const(450)


class Dial:
    """A place for the tuner: `carrier_hz` comes out at `if_hz`, through the gain of `step`.

    `detector_mv` is the wideband detector's last output there, or zero before the first.
    """

    def __init__(self, carrier_hz: int, if_hz: int, step: int = 0) -> None:
        self.lo_hz = carrier_hz - if_hz
        self.step = step
        self.detector_mv = 0
        self.band = board.SELECT_NAV
        if not 90_000_000 < carrier_hz < 200_000_000:
            self.band = board.SELECT_MARKER if carrier_hz < 90_000_000 else board.SELECT_GLIDE_PATH

    def clock_harmonic_hz(self) -> int:
        """How far above the LO the nearest harmonic of the codec's clocks lies, or zero if that
        is out of its passband. None is within 8 kHz of a navigation channel.
        """
        offset_hz = (_PASSBAND_HZ - self.lo_hz) % _BIT_CLOCK_HZ - _PASSBAND_HZ
        return offset_hz if offset_hz < _PASSBAND_HZ else 0

    def full_scale_cdbm(self) -> int:
        """On a typical unit."""
        loss_cdb = _GLIDE_PATH_LOSS_CDB if self.band == board.SELECT_GLIDE_PATH else 0
        return FULL_SCALE_CDBM + loss_cdb + self.step * STEP_CDB


class FrontEnd:
    """After `take`, `heard` is the block's Dial, and its first `silent_frames` are zero."""

    def __init__(self, hardware: Hardware, ring: Ring) -> None:
        self.dial = self.heard = Dial(113_000_000, 0)
        self.silent_frames = 0
        self.moving = False  # Until a block from after the last move has been taken.
        self._hardware = hardware
        self._unread_blocks = 0
        self._ring = ring
        self._moved_at = self._settled_at = 0
        self._slipped = False
        hardware.pico.watch(hardware.lock, self._lock_changed)

    def move(self, dial: Dial) -> None:
        """Not while `moving`, unless the ring has just caught up."""
        self.dial = dial
        self._moved_at = self._ring.position()
        self._settled_at = self._moved_at + BLOCK_FRAMES  # For now, to excuse the lock's fall.
        self.moving = True
        self._hardware.tune(dial.lo_hz, dial.band, dial.step * STEP_CDB)
        self._settled_at = self._ring.position() + _SETTLING_FRAMES

    def restart(self, dial: Dial) -> None:
        """Move, and drop all that was heard before."""
        self._ring.catch_up()
        self.move(dial)
        self.heard = dial
        self._moved_at = self._ring.index * BLOCK_FRAMES
        self._slipped = False

    def set_step(self, dial: Dial, step: int) -> None:
        if step != dial.step:
            dial.step = step
            if dial is self.dial:
                self._hardware.attenuate(step * STEP_CDB)

    def take(self) -> memoryview:
        ring = self._ring
        block = ring.take()
        self.silent_frames = 0
        if self.moving and ring.frames_until(self._moved_at) < BLOCK_FRAMES:
            self.heard = self.dial
            frames = ring.frames_until(self._settled_at)
            self.moving = frames > BLOCK_FRAMES
            if frames > 0:
                self.silent_frames = BLOCK_FRAMES if self.moving else frames
                clear(block, 2 * self.silent_frames)
        if self.moving or self.silent_frames > _DETECTOR_SILENT_FRAMES:
            self._unread_blocks = 0
        elif self._unread_blocks and not self.silent_frames:
            self._unread_blocks -= 1
        else:
            last_mv = self.dial.detector_mv
            now_mv = self.dial.detector_mv = self._hardware.read_detector()
            self._unread_blocks = 2 if -_STEADY_MV < now_mv - last_mv < _STEADY_MV else 0
        return block

    def has_slipped(self) -> bool:
        """Whether the synthesizer is out of lock, or has been since the last call."""
        slipped, self._slipped = self._slipped, False
        return slipped or (not self._hardware.lock() and not self._is_settling())

    def _is_settling(self) -> bool:
        ring = self._ring
        return self.moving and (
            ring.frames_until(ring.position()) <= ring.frames_until(self._settled_at)
        )

    def _lock_changed(self, _pin: object) -> None:
        """A hard interrupt, so that even a moment's unlock is seen."""
        if not self._is_settling():
            self._slipped = True
