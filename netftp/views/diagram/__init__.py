"""Pictures of networks and plans."""

from netftp.views.diagram.diagram import Diagram, draw

__all__ = ["Diagram", "draw"]
