"""Digests that tell whether a result must be computed again."""

import hashlib
from functools import cache
from pathlib import Path

import pandas as pd
from pydantic import BaseModel

import railwear


@cache
def _code() -> bytes:
    """A digest of the installed source, since a fix may arrive under the same version number."""
    total = hashlib.sha256()
    for path in sorted(Path(railwear.__file__).parent.rglob("*")):
        if path.suffix in (".py", ".sql"):
            total.update(path.read_bytes())
    return total.digest()


def digest(*inputs: object) -> str:
    """A name for whatever this code makes of these frames, settings and plain values."""
    total = hashlib.sha256(_code())
    for item in inputs:
        if isinstance(item, pd.DataFrame):
            total.update(pd.util.hash_pandas_object(item, index=False).to_numpy().tobytes())
        else:
            total.update(repr(item.model_dump() if isinstance(item, BaseModel) else item).encode())
        total.update(b"\0")
    return total.hexdigest()[:32]
