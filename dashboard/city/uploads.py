"""A browser's files, kept in a private folder until the server stops.

The address holds only a file's token, which means nothing in another browser's folder.
"""

import atexit
import hashlib
import re
import secrets
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import streamlit as st

from dashboard.shell import session
from ermcore.files import write_atomically


def new_token() -> str:
    return secrets.token_hex(6)


def place_for(token: str, name: str) -> Path:
    """Each file has a folder to itself, since a shapefile is read with whatever lies beside it."""
    return _own_folder() / token / (re.sub(r"[^\w .()-]", "_", name)[-60:].strip(" .") or "file")


def keep(name: str, content: bytes, token: str | None = None) -> str:
    token = token or new_token()
    write_atomically(place_for(token, name), content)
    return token


def find(token: str | None) -> Path | None:
    if not token or not re.fullmatch("[0-9a-f]{12}", token):
        return None
    return next(filter(Path.is_file, (_own_folder() / token).glob("[!.]*")), None)


def discard(token: str | None) -> None:
    if path := find(token):
        shutil.rmtree(path.parent, ignore_errors=True)


def without_paths(message: str) -> str:
    """Files by the names that the user knows."""
    return re.sub(re.escape(str(_root())) + r"([/\\][0-9a-f]+){2}[/\\]", "", message)


def uploader(label: str, key: str, on_upload: Callable[[str], None], *, about: str | None = None) -> None:
    """Hands a file's token to `on_upload`, and empties itself."""
    widget = f"{key}/{st.session_state.get(f'{key}/round', '')}"

    def receive() -> None:
        if file := st.session_state[widget]:
            st.session_state[f"{key}/round"] = new_token()
            on_upload(keep(file.name, file.getvalue()))

    with st.container(key=key):
        st.file_uploader(label, key=widget, on_change=receive, help=about)


def _own_folder() -> Path:
    return _root() / hashlib.sha256(session.browser_id().encode()).hexdigest()[:32]


@cache
def _root() -> Path:
    folder = tempfile.mkdtemp(prefix="erm-uploads-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
