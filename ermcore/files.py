"""Where things are kept on disk, and writing them so that a crash never leaves half a file."""

import os
import uuid
from pathlib import Path

import platformdirs

from ermcore.errors import StorageError


def cache_folder() -> Path:
    """For what can be computed again. ERM_CACHE moves it."""
    return Path(os.environ.get("ERM_CACHE") or platformdirs.user_cache_dir("erm"))


def home_folder() -> Path:
    """For the cities and scenarios that the dashboard saves. ERM_HOME moves it."""
    return Path(os.environ.get("ERM_HOME") or platformdirs.user_data_dir("erm"))


def write_atomically(path: Path, content: bytes | str) -> None:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def check_version(found: object, known: int, what: str) -> None:
    """Refuse a saved thing whose format this program does not know."""
    if not isinstance(found, int) or isinstance(found, bool) or found < 1:
        raise StorageError(f"{what} has no valid format_version; it is damaged, or was not written by erm.")
    if found > known:
        raise StorageError(
            f"{what} has format version {found}, and this program knows versions up to {known}. Upgrade erm."
        )
