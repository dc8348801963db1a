from denyut.commands._options import Channel, File, Force, Fs, Out, Rr
from denyut.commands._training_options import Model, TaskName


def predict(
    task: TaskName,
    file: File,
    model: Model = None,
    fs: Fs = None,
    channel: Channel = None,
    rr: Rr = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Give a verdict for each window of a recording."""
    from denyut.files.tables import write_table
    from denyut.training.predict import predict as predict_windows
    from denyut_edge.storage import check_new_file

    if out:
        check_new_file(out, force=force)
    verdicts = predict_windows(task, file, model=model, fs_hz=fs, channel=channel, rr=rr)
    write_table(verdicts, out, force=force)
