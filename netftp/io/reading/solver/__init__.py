"""Reads a workbook's own optimisation model.

`parsing`, `functions` and `formulas` turn its cells into a linear `model`. `network` recognises nodes and arcs in that,
`labels` names them, and `selection` gives them as tables.
"""
