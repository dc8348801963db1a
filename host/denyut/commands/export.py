import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from denyut.commands._options import Force


def export(
    bundle: Annotated[
        str, Argument(metavar="BUNDLE", help="A .denyut file, or a task for its shipped model.")
    ],
    onnx: Annotated[Path | None, Option("--onnx", metavar="FILE", help="Write a graph.")] = None,
    c: Annotated[
        Path | None, Option("--c", metavar="DIR", help="Write C arrays, a header and an example.")
    ] = None,
    force: Force = False,
) -> None:
    """Write a model as ONNX or as C, once it gives the trained model's labels."""
    from denyut.export.writing import export_bundle

    agreement = export_bundle(bundle, onnx=onnx, c=c, force=force)
    for form, path in ("onnx", onnx), ("c", c):
        if path:
            checked = f"{agreement[form]:.2%} of labels agree" if form in agreement else "unchecked"
            print(f"wrote {path}: {checked}", file=sys.stderr)
