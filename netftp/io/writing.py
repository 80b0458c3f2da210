"""write(): a network or a result to a file, in the format that its extension names."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

from netftp.errors import InputError, InputWarning
from netftp.io.files import check_place, write_folder, write_whole
from netftp.model.network import Network
from netftp.views.document import View
from netftp.views.present import json_text, view_of

PICTURES = (".dot", ".svg", ".png", ".pdf")
RESULT_FORMATS = (".json", ".csv", ".xlsx", ".geojson", ".html", ".md", ".tex", *PICTURES)
_DIMACS = (".min", ".dimacs")
_NETWORK_ONLY = ("", ".graphml", *_DIMACS)  # no extension is a folder of CSV tables


def write(result: object, path: str | os.PathLike[str], **drawing: Any) -> None:
    """Save a network, a plan or an analysis. The extension picks the format; a file is written whole or not at all.

    Any result goes to .json, .csv, .xlsx, .html, .md and .tex, and what can be drawn to .svg, .png, .pdf, .dot and
    .geojson. A network also goes to .min (DIMACS), .graphml and, without an extension, a folder of CSV tables.
    `drawing` takes the keywords of `draw`. What the format cannot hold is told by an `InputWarning`.

    >>> import netftp, pathlib, tempfile
    >>> plan = netftp.solve(netftp.Network.from_matrix([[4, 6]], supply=[30], demand=[10, 20]))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(plan, f"{folder}/plan.csv")
    ...     print(pathlib.Path(folder, "plan.csv").read_text(), end="")
    from,to,amount,unit cost,cost
    S1,D2,20,6,120
    S1,D1,10,4,40
    """
    for remark in save(result, path, **drawing):
        warnings.warn(remark, InputWarning, stacklevel=2)


def save(result: object, path: str | os.PathLike[str], **drawing: Any) -> list[str]:
    """As `write`, but what the format could not hold is returned."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"write takes the result first and then a path, not a {type(path).__name__}")
    target, remarks = Path(path), list[str]()
    check_target(target, network=isinstance(result, Network))
    suffix = _suffix(target)
    try:
        if not isinstance(result, Network):
            write_whole({target: _view_bytes(view_of(result), suffix, remarks, drawing)})
        elif suffix:
            write_whole({target: _network_bytes(result, suffix, remarks, drawing)})
        else:
            _write_csv_folder(result, target, remarks)
    except UnicodeEncodeError as error:
        text = error.object[max(error.start - 10, 0) : error.end + 10]
        raise InputError(f"cannot write {target}: {text!a} is not valid Unicode; mend it in the input") from None
    return [f"{target}: {remark}" for remark in dict.fromkeys(remarks)]


def check_target(path: str | os.PathLike[str], *, network: bool = False) -> None:
    """Refuse, before any work, a path that `write` could not use."""
    target = Path(path)
    suffix = _suffix(target)
    if suffix not in RESULT_FORMATS and not (network and suffix in _NETWORK_ONLY):
        raise InputError(f"cannot write {target}: {_unknown_format_text(suffix, network)}")
    check_place(target, is_folder=not suffix)


def _suffix(path: Path) -> str:
    suffix = path.suffix.lower()
    return "" if suffix not in (*RESULT_FORMATS, *_NETWORK_ONLY) and os.path.isdir(path) else suffix


def _unknown_format_text(suffix: str, network: bool) -> str:
    formats = ", ".join(RESULT_FORMATS)
    if network:
        return f"{suffix} is no format that netftp writes; use {formats}, .min, .graphml, or a folder for CSV tables"
    if not suffix:
        return f"the extension picks the format, so give a file that ends in one of {formats}"
    cause = (
        "holds only a network (see `netftp convert`)" if suffix in _NETWORK_ONLY else "is no format that netftp writes"
    )
    return f"{suffix} {cause}; use one of {formats}"


def _view_bytes(view: View, suffix: str, remarks: list[str], drawing: dict[str, Any]) -> bytes:
    match suffix:
        case ".json":
            return json_text(view.json()).encode()
        case ".csv":
            from netftp.io.csv_writer import csv_bytes

            for table in view.tables():
                return csv_bytes(table)
            raise InputError("this result has no table to write as CSV; write .json or .xlsx")
        case ".xlsx":
            from netftp.io.xlsx_writer import view_sheets, xlsx_bytes

            return xlsx_bytes(view_sheets(view), remarks)
        case ".geojson":
            from netftp.io.geojson_writer import geojson_bytes

            if view.plan is None:
                raise InputError("GeoJSON holds a plan or a network, and this result has no plan; write .xlsx or .html")
            return geojson_bytes(view.plan, remarks)
        case ".md":
            from netftp.views.markdown import markdown_text

            return markdown_text(view).encode()
        case ".tex":
            from netftp.views.latex import latex_text

            return latex_text(view).encode()
        case ".html":
            from netftp.views.report import report_html

            return report_html(view, **drawing).encode()
    from netftp.views.pictures import picture_bytes

    return picture_bytes(view, suffix.removeprefix("."), **drawing)


def _network_bytes(network: Network, suffix: str, remarks: list[str], drawing: dict[str, Any]) -> bytes:
    match suffix:
        case ".json":
            from netftp.io.network_json import network_bytes

            return network_bytes(network, remarks)
        case ".min" | ".dimacs":
            from netftp.io.dimacs_writer import dimacs_bytes

            return dimacs_bytes(network, remarks)
        case ".graphml":
            from netftp.io.graphml_writer import graphml_bytes

            return graphml_bytes(network, remarks)
        case ".geojson":
            from netftp.io.geojson_writer import geojson_bytes

            return geojson_bytes(network, remarks)
        case ".csv":
            from netftp.io.csv_writer import csv_bytes
            from netftp.io.sheets import network_tables

            remarks.append("one CSV file cannot hold the nodes, only the arcs; for both, name a folder (no extension)")
            return csv_bytes(network_tables(network, remarks)[1])
        case ".xlsx":
            from netftp.io.sheets import network_tables
            from netftp.io.xlsx_writer import MOST_ROWS, xlsx_bytes

            tables = network_tables(network, remarks)
            if any(len(table.rows) > MOST_ROWS for table in tables):
                raise InputError(f"a sheet holds {MOST_ROWS:,} rows, too few for this network; write .json or a folder")
            return xlsx_bytes(tables, remarks)
    return _view_bytes(view_of(network), suffix, remarks, drawing)


def _write_csv_folder(network: Network, folder: Path, remarks: list[str]) -> None:
    from netftp.io.csv_writer import csv_bytes
    from netftp.io.sheets import network_tables

    if not network.items and (folder / "items.csv").exists():
        raise InputError(f"{folder / 'items.csv'} belongs to another network; remove it, or choose another folder")
    write_folder(folder, {f"{table.title}.csv": csv_bytes(table) for table in network_tables(network, remarks)})
