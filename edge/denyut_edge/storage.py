"""Writing a file whole or not at all, and never over another one unasked."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from denyut_edge.errors import DenyutError


def check_new_file(path: Path, *, force: bool) -> None:
    """Refuse now what `new_file` would refuse later: call it before long work."""
    if path.is_dir():
        raise DenyutError(f"{path} is a folder. Give the name of a file to write.")
    if not path.parent.is_dir():
        raise DenyutError(f"cannot write {path}: there is no folder {path.parent}. Create it.")
    if path.is_file() and not force:
        raise DenyutError(f"{path} exists. Choose another name, or replace it with --force.")


@contextmanager
def new_file(path: Path, *, force: bool) -> Iterator[Path]:
    """Yield a temporary path to write to, which becomes `path` if the block succeeds."""
    check_new_file(path, force=force)
    if path.exists() and not path.is_file():
        yield path  # a pipe or a device, such as /dev/stdout: renaming would destroy it
        return
    target = path.resolve()
    draft = target.with_name(f".part-{secrets.token_hex(4)}{target.suffix}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        check_new_file(path, force=force)  # it may have appeared meanwhile
        draft.replace(target)
    except OSError as error:
        if error.strerror is None or str(error.filename or draft) != str(draft):
            raise
        raise DenyutError(
            f"cannot write {path}: {error.strerror}. Check the folder's permissions and free space."
        ) from error
    finally:
        if draft.exists():
            draft.unlink()
