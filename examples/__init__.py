"""The bundled example networks: a folder each, with a README whose first line says what it is."""

from __future__ import annotations

from importlib.resources import files


def summaries() -> dict[str, str]:
    """Each example's name and what it is."""
    readmes = {folder.name: folder / "README.md" for folder in files(__name__).iterdir() if folder.is_dir()}
    return {name: file.read_text("utf-8").splitlines()[0] for name, file in sorted(readmes.items()) if file.is_file()}


def contents(name: str) -> dict[str, bytes]:
    """The files of one example."""
    return {file.name: file.read_bytes() for file in (files(__name__) / name).iterdir() if file.is_file()}
