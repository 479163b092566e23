"""Writes dicts and arrays as the files and the overrides that the program reads."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ._program import BadInput

Config = str | os.PathLike[str] | Mapping[str, Any]


class Folder:
    """Holds the files of one call. The result keeps its own copy of a start."""

    def __init__(self, path: str) -> None:
        self.path = Path(path)

    def config(self, config: Config) -> Path:
        if not isinstance(config, Mapping):
            return Path(config).expanduser().absolute()
        path = self.path / "config.toml"
        path.write_text(tomli_w.dumps(self._plain(config, ())), encoding="utf-8")
        return path

    def overrides(self, changes: Mapping[str, Any] | None) -> list[str]:
        return [
            f"--set={key}={_inline(self._plain(value, tuple(key.split('.')), self.path))}"
            for key, value in (changes or {}).items()
        ]

    def _plain(self, value: Any, key: tuple[str, ...], base: Path = Path()) -> Any:
        """In TOML's types. A path is relative to the working directory, as Python's own are."""
        if isinstance(value, Mapping):
            return {str(k): self._plain(v, (*key, str(k)), base) for k, v in value.items()}
        if isinstance(value, np.ndarray) and key[0] == "initial" and key[-1] != "value":
            name = f"start-{hashlib.sha256(value.tobytes()).hexdigest()[:16]}.npy"
            np.save(self.path / name, value, allow_pickle=False)
            return str(base / name) if key[-1] == "path" else {"path": str(base / name)}
        if isinstance(value, np.ndarray | np.generic):
            return self._plain(value.tolist(), key, base)
        if isinstance(value, list | tuple | range):
            return [self._plain(item, key, base) for item in value]
        is_path = key == ("plugin_path",) or (key[0], key[-1].split(".")[-1]) in _PATH_KEYS
        if isinstance(value, os.PathLike) or (is_path and isinstance(value, str)):
            return str(Path(value).expanduser().absolute())
        if not isinstance(value, str | int | float):
            raise BadInput(f"{'.'.join(key)}: a config cannot hold a {type(value).__name__}")
        return value


_PATH_KEYS = {("initial", "path"), ("sweep", "path")}


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_inline(k)} = {_inline(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
