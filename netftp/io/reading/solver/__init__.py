"""Reads a workbook's own optimisation model.

`parsing`, `functions` and `formulas` evaluate its cells, and turn its `model` into a linear `program`. `network`
recognises nodes and arcs in that, `labels` names them, and `selection` gives them as tables.
"""
