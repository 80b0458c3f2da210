"""The notebook hook: the one place where a lower layer calls on the views."""

from importlib import import_module


class Displayable:
    """Shows as tables and pictures in a notebook."""

    def _repr_html_(self) -> str:
        return str(import_module("netftp.views.notebook").to_html(self))
