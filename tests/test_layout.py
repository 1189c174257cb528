import ast
import subprocess
import sys
from pathlib import Path

import panelcoint as pc

LAYERS = [
    {"_common", "_exceptions", "_remedies", "_warn"},
    {"panel", "datasets"},
    {"numerics"},
    {"inference"},
    {"base"},
    {"unitroot", "cointegration"},
    {"convergence"},
    {"workflow", "distributions"},
    {"__init__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
ROOT = Path(pc.__file__).parent


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    for path in ROOT.rglob("*.py"):
        own = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for module in imported_modules(path):
            if module.startswith("panelcoint."):
                assert HEIGHT[module.split(".")[1]] <= HEIGHT[own], (path, module)
            assert not (own == "numerics" and module.startswith("pandas")), path


def test_public_names_have_examples():
    for module in (pc, pc.datasets, pc.distributions):
        for name in set(module.__all__) - {"datasets", "distributions"}:
            text = getattr(module, name).__doc__
            assert ">>>" in text and "%(" not in text, name


def test_import_leaves_matplotlib_alone():
    code = "import sys, panelcoint; print('matplotlib' in sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT.parent)
    assert out.strip() == b"False"
