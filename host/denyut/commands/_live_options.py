"""Arguments that `monitor` and `record` share."""

from typing import Annotated

from typer import Argument, Option

Port = Annotated[
    str | None, Argument(metavar="[PORT]", help="The serial port; by default the only USB one.")
]
Baud = Annotated[
    int | None,
    Option("--baud", metavar="N", min=1, help="The port's speed; else the usual ones are tried."),
]
BoardFs = Annotated[
    float | None,
    Option("--fs", metavar="HZ", help="Sample rate of a board that prints numbers; else counted."),
]
Duration = Annotated[
    float | None, Option("--duration", metavar="S", help="Stop after this many seconds.")
]
