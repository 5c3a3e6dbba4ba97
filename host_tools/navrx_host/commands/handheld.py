"""`navrx handheld`: the handheld's own application, on this PC."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from navrx_host.commands.options import InputOptions, JsonFlag, option_group, parsed_option
from navrx_host.commands.pico import parse_seconds
from navrx_host.messages import InputError


@option_group
def handheld(
    options: InputOptions,
    seconds: Annotated[
        float | None,
        parsed_option(parse_seconds, "S", "Run this long, unseen, at full speed.", "--seconds"),
    ] = None,
    keys: Annotated[str, typer.Option(help="Type these keys after switching on.")] = "",
    png: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Save the last screen.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Work the handheld in the terminal, on a recording or on a built-in ILS approach."""
    from navrx_host.handheld import playback, terminal
    from navrx_host.handheld.rig import replaying_rig, virtual_rig
    from navrx_host.recording.paths import check_outputs

    if unknown := set(keys) - set(terminal.CONTROLS):
        raise InputError(f"--keys: {min(unknown)!r} is not one of {''.join(terminal.CONTROLS)}")
    if (
        options.audio_filter
        or options.squelch_dbhz
        or options.sensitivity
        or (options.interrogations and not options.source)
    ):
        raise InputError(
            "of decode's options, only those that open and tune a recording apply here"
        )
    world = (playback.of_recording if options.source else playback.demo)(options.request())
    check_outputs(filter(None, [png]), world.files)
    live = seconds is None and not as_json and sys.stdin.isatty() and sys.stdout.isatty()
    with tempfile.TemporaryDirectory(prefix="navrx-") as folder:
        world.settings.save(f"{folder}/")
        if world.replay:
            rig = replaying_rig(world.board, Path(folder), world.replay)
        else:
            rig = virtual_rig(world.board, Path(folder))
        for key in world.keys + keys:
            terminal.work(rig.board, key)
            rig.settle()
        if live:
            terminal.run(rig)
        else:
            rig.run((seconds or world.seconds) - rig.board.t_s)
    screen = rig.screen
    if png:
        screen.save_png(png)
    if as_json:
        names = ("active", "rows", "flag", "needle", "path_needle", "radial_deg", "pointer_deg")
        print(json.dumps({name: getattr(screen, name) for name in names}))
    elif not live:
        print(*terminal.picture(screen), sep="\n")


def _with_optional_source() -> None:
    """Every other command must have a recording."""
    signature = handheld.__signature__  # type: ignore[attr-defined]
    source, *others = signature.parameters.values()
    text = "A recording to put on the air. Without one, there is a demonstration."
    kind = Annotated[str, typer.Argument(metavar="[RECORDING]", help=text, show_default=False)]
    parameters = [source.replace(default="", annotation=kind), *others]
    handheld.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    handheld.__annotations__["source"] = kind


_with_optional_source()
