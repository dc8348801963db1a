import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from denyut.commands._options import Channel, Force, Fs
from denyut.commands._training_options import (
    Data,
    DataRr,
    Estimator,
    Features,
    KssDrowsy,
    KssSpan,
    Seed,
    Settings,
    TaskName,
    parse_settings,
)


def train(
    task: TaskName,
    data: Data,
    out: Annotated[Path, Option("--out", metavar="BUNDLE", help="The .denyut file to write.")],
    estimator: Estimator = None,
    settings: Settings = None,
    features: Features = None,
    published: Annotated[bool, Option("--published", help="Train the published method.")] = False,
    seed: Seed = 0,
    fs: Fs = None,
    channel: Channel = None,
    rr: DataRr = False,
    kss_span: KssSpan = 300,
    kss_drowsy: KssDrowsy = 6,
    force: Force = False,
) -> None:
    """Train a model on labelled recordings, and save it as a bundle."""
    from denyut.datasets.recordings import Reading
    from denyut.training.train import train as train_bundle
    from denyut_edge.bundle.file import check_new_bundle, save_bundle

    check_new_bundle(out, force=force)
    reading = Reading(fs_hz=fs, channel=channel, rr=rr, kss_span_s=kss_span, kss_drowsy=kss_drowsy)
    bundle = train_bundle(
        task,
        data,
        estimator=estimator,
        settings=parse_settings(settings),
        features=features,
        published=published,
        seed=seed,
        reading=reading,
        verbose=True,
    )
    save_bundle(bundle, out, force=force)
    home = "a Pi or a host" if bundle.graph or bundle.extractor else "any device"
    print(f"Wrote {out}: {bundle.task} by {bundle.estimator}, for {home}.", file=sys.stderr)
    print("Score it on people it never saw with `denyut evaluate`.", file=sys.stderr)
