"""`navrx handheld`, as a user runs it."""

import json
import os
import select
import subprocess
import sys
import time

import pytest
from PIL import Image


@pytest.fixture
def screen(navrx):
    def run(*arguments):
        result = navrx("handheld", *arguments, "--json")
        assert result.status == 0, result.err
        return json.loads(result.out)

    return run


def test_the_demonstration_flies_over_the_outer_marker(screen):
    shown = screen("--png", "screen.png")
    assert shown["rows"][2].startswith("INRX OUTER")
    assert shown["needle"] < 0 < shown["path_needle"]
    assert Image.open("screen.png").size == (402, 210)


def test_keys_work_the_panel(screen):
    shown = screen("--keys", "foaaj", "--seconds", 4)
    assert shown["active"] == "113.00"
    assert shown["rows"][7].startswith("OBS 214 FROM")


@pytest.mark.parametrize("more", [("--offset", -31_000), ("--audio",)])
def test_a_recording_is_put_on_the_air(navrx, screen, more):
    made = navrx("synth", "vor", "vor.wav", "--radial", 311.2, "--seconds", 3, *more)
    assert made.status == 0, made.err
    assert screen("vor.wav")["radial_deg"] == pytest.approx(311.2, abs=0.3)
    assert screen("vor.wav", "--seconds", 4)["needle"] is None


def test_bad_usage_is_refused(navrx):
    navrx("handheld", "--keys", "fz").assert_refused("--keys", "'z'")
    navrx("handheld", "--freq", "113.01").assert_refused("no channel")
    navrx("handheld", "absent.wav").assert_refused("absent.wav")


@pytest.mark.slow
def test_in_a_terminal_it_draws_takes_keys_and_quits():
    near, far = os.openpty()
    command = [sys.executable, "-m", "navrx_host", "handheld", "--png", "last.png"]
    with subprocess.Popen(command, stdin=far, stdout=far) as program:
        shown, deadline = b"", time.monotonic() + 120
        for keys, frames in (b"n", 2), (b"q", 12), (b"", 99):
            while shown.count(b"q quit") < frames and program.poll() is None:
                assert time.monotonic() < deadline
                if select.select([near], [], [], 0.1)[0]:
                    shown += os.read(near, 1 << 16)
            os.write(near, keys)
    os.close(near)
    os.close(far)
    assert program.returncode == 0
    assert Image.open("last.png").getpixel((200, 3 * (3 + 54))) == 1  # The scope's base line.
