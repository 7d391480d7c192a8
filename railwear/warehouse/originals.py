"""A private copy of every file version, so that it can be read again with other settings."""

import hashlib
import os
import shutil
from pathlib import Path

from railwear.warehouse.durable import flush

_CHUNK = 1 << 20


class Originals:
    """The folder of copies, each named by the SHA-256 of its bytes."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, sha256: str) -> Path:
        return self.folder / sha256

    def has(self, sha256: str, size: int) -> bool:
        try:
            return self.path(sha256).stat().st_size == size
        except OSError:
            return False

    def keep(self, source: Path, sha256: str) -> bool:
        """Copy a file, unless its bytes are no longer those of `sha256`."""
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self.folder / "draft"
        with source.open("rb") as stream, draft.open("wb") as copy:
            shutil.copyfileobj(stream, copy, _CHUNK)
            copy.flush()
            os.fsync(copy.fileno())
        if digest_of(draft) != sha256:
            draft.unlink()
            return False
        draft.replace(self.path(sha256))
        return True

    def flush(self) -> None:
        """Make the copies durable, before the store comes to rely on them."""
        if self.folder.exists():
            flush(self.folder)


def digest_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
