"""DME and TACAN with no add-on. All that this page can show is a replay."""

from navrx.aids.dme.reading import CODE_NAMES, MEMORY, DmeReading
from navrx.app.canvas import INVERTED, LARGE, Canvas
from navrx.app.pages.nav import draw_course, draw_flag, draw_radial
from navrx.app.pages.page import Page
from navrx.reading import VALID


class Screen(Page):
    """The handheld's `replay`, if it has one, gives `is_tacan`, `has_ended` and `reading`."""

    def turn(self, left: int, right: int) -> None:
        replay = self.handheld.replay
        if replay and replay.is_tacan:
            self.settings.obs_deg = (self.settings.obs_deg + 10 * left + right) % 360
            self.handheld.changed()

    def draw(self, canvas: Canvas) -> None:
        replay = self.handheld.replay
        if replay is None:
            canvas.text(0, 0, b"DME AND TACAN")
            canvas.centre(3, b"NEEDS THE")
            canvas.centre(4, b"L-BAND ADD-ON")
            return
        canvas.box(0, 0, 13, 7)
        canvas.box(115, 0, 13, 7)
        canvas.centre(0, b"REPLAY: NOT LIVE")
        if replay.has_ended:
            canvas.centre(3, b"THE RECORDING")
            canvas.centre(4, b"HAS ENDED")
            return
        reading = replay.reading
        x = canvas.text(0, 1, b"TACAN " if replay.is_tacan else b"DME ")
        if reading.pulse_code is not None:
            canvas.text(x, 1, CODE_NAMES[reading.pulse_code].encode())
        if reading.pair_rate_hz is not None:
            canvas.text(canvas.number(62, 1, reading.pair_rate_hz), 1, b" PP/S")
        canvas.ident(0, 2, reading.ident)
        if replay.is_tacan:
            canvas.number(canvas.text(1, 7, b"OBS "), 7, self.settings.obs_deg, 3)
        if reading.flag != VALID:
            draw_flag(canvas, reading.flag)
        elif replay.is_tacan:
            _draw_distance(canvas, reading, 62, 2, 0)
            _draw_bearing(canvas, reading)
        else:
            _draw_distance(canvas, reading, 10, 4, LARGE)
            if reading.range_rate_kt is not None:
                canvas.text(canvas.number(10, 7, reading.range_rate_kt), 7, b" KT")


def _draw_distance(canvas: Canvas, reading: DmeReading, x: int, row: int, style: int) -> None:
    if reading.distance_mnm is None:
        canvas.text(x, row, b"NO DISTANCE")
        return
    x = canvas.number(x, row, (reading.distance_mnm + 5) // 10, 3, 2, style)
    canvas.text(x, row, b" NM", style)
    if reading.ranging == MEMORY:
        canvas.text(36, 2, b"MEM", INVERTED)


def _draw_bearing(canvas: Canvas, reading: DmeReading) -> None:
    if reading.cdi_q12 is not None:
        draw_course(canvas, reading.cdi_q12)
    draw_radial(canvas, reading)
