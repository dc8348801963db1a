"""Arguments that several commands take, so that they read the same in each."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[Path, Argument(metavar="FILE", help="A recording in any supported format.")]
Fs = Annotated[
    float | None, Option("--fs", metavar="HZ", help="Sample rate, where the file doesn't say.")
]
Channel = Annotated[
    str | None, Option("--channel", metavar="NAME|INDEX", help="The channel; indices start at 0.")
]
Rr = Annotated[bool, Option("--rr", help="FILE is a list of RR intervals.")]
Out = Annotated[Path | None, Option("--out", metavar="FILE", help="Write here, not to stdout.")]
Force = Annotated[bool, Option("--force", help="Replace the output if it exists.")]
