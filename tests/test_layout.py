import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import panelcoint as pc
from tests.cases import each_model

LAYERS = [
    {"_common", "_exceptions", "_remedies", "_types", "_warn"},
    {"panel", "files", "datasets"},
    {"numerics"},
    {"inference"},
    {"bootstrap"},
    {"nulls"},
    {"output"},
    {"base"},
    {"slopes"},
    {"unitroot", "cointegration", "diagnostics"},
    {"dynamics"},
    {"convergence"},
    {"recommended"},
    {"workflow", "distributions", "results"},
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
    for module in (pc, pc.datasets, pc.distributions, pc.results):
        for name in set(module.__all__) - {"datasets", "distributions", "results"}:
            text = getattr(module, name).__doc__
            assert ">>>" in text and "%(" not in text, name


def test_import_leaves_matplotlib_alone():
    code = "import sys, panelcoint; print('matplotlib' in sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT.parent)
    assert out.strip() == b"False"


def test_results_are_handed_what_they_show():
    for path in ROOT.rglob("*.py"):
        text = path.read_text()
        assert "hasattr(" not in text, path
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ClassDef) and (
                "Results" in node.name or node.name in pc.results.__all__
            ):
                assert not re.search(r"model\._", ast.unparse(node)), node.name


@each_model
def test_a_models_options_are_its_keywords_and_its_results_are_public(case):
    model = case.model(case.data())
    parameters = inspect.signature(case.cls).parameters.values()
    keywords = {x.name for x in parameters if x.kind is x.KEYWORD_ONLY}
    assert set(model._options.given) == keywords
    assert not any("Any" in str(x.annotation).split("[")[0] for x in parameters)
    res = model.fit(**({"maxiter": 0} if case.takes_holes else case.fit))
    assert isinstance(res, pc.results.Results)


def test_every_model_has_a_page_and_the_citation_has_the_version():
    for name in pc.__all__:
        if "from_formula" in dir(getattr(pc, name)):
            page = (ROOT.parent / "docs" / "reference" / f"{name}.rst").read_text(
                "utf-8"
            )
            assert ".. math::" in page and "References" in page
    assert f"version: {pc.__version__}\n" in (ROOT.parent / "CITATION.cff").read_text()
