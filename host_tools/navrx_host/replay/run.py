"""Run a feed through the firmware, and hand what comes out to the outputs."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing

from navrx.modes import AnyReceiver, make_receiver
from navrx.receiver import Receiver
from navrx_host.messages import warn
from navrx_host.modes import Fields
from navrx_host.replay.feed import Feed
from navrx_host.replay.gain_ripple import GainRipple


class Output:
    """Something that follows a replay. It overrides what it cares for."""

    def block(self, receiver: AnyReceiver) -> None:
        """After every block."""

    def reading(self, fields: Fields) -> None:
        """After every reading."""

    def close(self) -> None:
        """At the end, however that came about."""


def replay(feed: Feed, outputs: Iterable[Output]) -> None:
    """The outputs are closed last first, also after an error or Ctrl-C."""
    with ExitStack() as stack:
        for _ in readings(feed, [stack.enter_context(closing(output)) for output in outputs]):
            pass


def readings(feed: Feed, outputs: Sequence[Output] = ()) -> Iterator[Fields]:
    """Each reading, once the outputs have had it."""
    receiver = make_receiver(**feed.settings)
    receiver.obs_cdeg = feed.obs_cdeg
    is_vor = feed.tuning.mode.name == "vor"
    ripple = GainRipple(receiver) if isinstance(receiver, Receiver) and is_vor else None
    fields = None
    for block, damage in feed:
        if damage:
            receiver.spoil(damage)
        has_new_reading = receiver.process(block)
        if ripple:
            ripple.process()
        for output in outputs:
            output.block(receiver)
        if not has_new_reading:
            continue
        fields = feed.describe(receiver.reading)
        if fields["valid"] and not receiver.reading.has_carrier and not feed.recorder:
            warn(
                "this audio has lost its carrier level, and the filter that took it out can turn "
                "the radial by tens of degrees: name it with --recorder, or record I/Q"
            )
        for output in outputs:
            output.reading(fields)
        yield fields
    if fields is None:
        feed.channel.explain_no_reading()
