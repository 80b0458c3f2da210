"""Puts bytes on disk whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from netftp.errors import InputError


def check_place(path: Path, *, is_folder: bool = False) -> None:
    """Refuse a path that cannot be written."""
    try:
        exists, parent = path.exists(), Path(os.path.realpath(path)).parent
        if not parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}; create it first")
        if exists and not (path.is_dir() if is_folder else path.is_file()):
            raise InputError(
                f"cannot write {path}: it is there already, and is not a {'folder' if is_folder else 'file'}"
            )
    except OSError as error:
        raise _failure(path, error) from None
    places = [path] if exists and is_folder else [path, parent] if exists else [parent]
    if not all(os.access(place, os.W_OK) for place in places):
        raise InputError(f"cannot write {path}: the file or its folder is read-only; choose another place")


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, and move them in only when all are complete."""
    drafts: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            target = Path(os.path.realpath(path))
            drafts[path] = target.with_name(f".netftp-{os.urandom(6).hex()}.tmp")
            drafts[path].write_bytes(data)
            if target.exists():
                drafts[path].chmod(stat.S_IMODE(target.stat().st_mode))
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(path))
    except OSError as error:
        raise _failure(path, error) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def write_folder(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write files into a folder, which is made if need be and left as it was if that fails."""
    check_place(folder, is_folder=True)
    is_new = not folder.exists()
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise _failure(folder, error) from None
    try:
        for name in contents:
            check_place(folder / name)
        write_whole({folder / name: data for name, data in contents.items()})
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise


def _failure(path: Path, error: OSError) -> InputError:
    mend = "; if another program has it open, close it there" if isinstance(error, PermissionError) else ""
    return InputError(f"cannot write {path}: {(error.strerror or str(error)).lower()}{mend}")
