"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Option

ConfigFile = Annotated[
    Path | None,
    Option(
        "--config", metavar="FILE", help="TOML settings; by default /etc/denyut.toml, if there."
    ),
]
Simulate = Annotated[bool, Option("--simulate", help="Use the chip model in place of a board.")]
