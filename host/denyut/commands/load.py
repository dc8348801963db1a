import sys
from typing import Annotated

from typer import Argument, Option


def load(
    port: Annotated[str, Argument(metavar="PORT", help="The device's serial port.")],
    bundle: Annotated[
        str, Argument(metavar="BUNDLE", help="A .denyut file, or the name of a shipped model.")
    ],
    baud: Annotated[int, Option(metavar="N", help="The line's speed.")] = 115_200,
) -> None:
    """Swap a device's model while it runs. It keeps the new one across restarts."""
    from denyut.link.link import Link
    from denyut.link.loading import load_bundle
    from denyut_edge.bundle.shipped import find_bundle

    found = find_bundle(bundle)
    with Link(port, baud=baud) as link:
        model = load_bundle(link, found)
        print(
            f"the {link.hello.target} device on {port} now runs {model.task} "
            f"({' / '.join(model.labels)}), with a verdict every {model.step_s} s",
            file=sys.stderr,
        )
