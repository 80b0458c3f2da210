"""The templates, style and script that lie beside this file."""

from __future__ import annotations

import re
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def asset(name: str) -> str:
    return files("netftp.views.report").joinpath("assets", name).read_text(encoding="utf-8")


def rendered(template: str, **values: Any) -> str:
    return _NOT_TEXT.sub("\ufffd", _environment().get_template(template).render(values))


@cache
def _environment() -> Environment:
    loader = PackageLoader("netftp.views.report", "assets")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
