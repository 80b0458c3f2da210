import shutil
import subprocess

import numpy as np
import pytest

import netftp
from netftp.views.latex import latex_text
from netftp.views.present import view_of

NAMES = [r"\textbf{x}", "50% & #1_{a}$", "[a] ~^", "*b", "حلب 北京 🚚", "İş Łódź", "a--b\nc", "long name " * 30]


def awkward_steps():
    net = netftp.Network()
    net.add_node("Port", supply=(5, 8, 11))
    for name in NAMES:
        net.add_node(name, demand=1)
        net.add_arc("Port", name, (-1, 2, 3))
    return latex_text(view_of(netftp.solve(net, backend="simplex", steps=True)))


def wide_tableau():
    return latex_text(view_of(netftp.reduce(netftp.Network.from_matrix(np.ones((2, 300)), [150, 150], np.ones(300)))))


def test_names_are_escaped():
    text = awkward_steps()
    for escaped in (r"\textbackslash{}textbf\{x\}", r"50\% \& \#1\_\{a\}\$", "{[}a]", "{*}b", "a{-}-b c"):
        assert escaped in text


def test_a_wide_table_comes_in_parts_that_lose_no_column():
    headers = [line for line in wide_tableau().splitlines() if line.startswith("from/to")]
    assert len(headers) > 1
    assert [name for line in headers for name in line.removesuffix(r" \\").split(" & ")[1:]] == [
        *(f"D{number}" for number in range(1, 301)),
        "supply",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("document", [awkward_steps, wide_tableau])
def test_it_compiles(document, tmp_path):
    (tmp_path / "steps.tex").write_text(document(), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "steps.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert result.returncode == 0, result.stdout[-800:]
