"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

_NAME_KEPT = 100  # so that a draft's name is never too long for the file system
# Windows does not let a file be replaced while a program has it open.
_IN_USE = (
    ", so it was not written. If it is open in Excel or another program, close it there and try "
    "again, or choose another name"
)


@contextmanager
def whole_file(path: str | Path) -> Iterator[Path]:
    """Give a hidden file beside `path` to write; it becomes `path` only if the block succeeds."""
    target = Path(path)
    draft = target.with_name(f".{target.name[:_NAME_KEPT]}.{secrets.token_hex(4)}.part")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())  # a full network disk may say so only now
        draft.replace(target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(draft)):
            raise
        reason = os.strerror(error.errno)
        if isinstance(error, PermissionError) and draft.exists():  # only the last step was refused
            reason += _IN_USE
        raise OSError(error.errno, reason, str(target)) from error
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(paths: Collection[Path]) -> None:
    """Remove the hidden files that a killed `whole_file` left beside any of `paths`."""
    named = {(path.parent, path.name[:_NAME_KEPT]) for path in paths}
    for folder in {path.parent for path in paths}:
        for draft in folder.glob(".*.part"):
            if (folder, draft.name[1:].rsplit(".", 2)[0]) in named:
                draft.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
