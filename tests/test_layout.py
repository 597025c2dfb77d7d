"""The tests' own arrangement."""

import ast

from tests.support.paths import ROOT


def imports_of_tests(source):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = getattr(node, "module", None) or ""
            names += [f"{module}.{alias.name}".strip(".") for alias in node.names]
    return [name for name in names if ".test_" in f".{name}" or "conftest" in name.split(".")]


def test_no_module_imports_a_test_module():
    slips = "import test_a\nfrom tests.b import test_c\nfrom conftest import d\nimport pytest"
    assert imports_of_tests(slips) == ["test_a", "tests.b.test_c", "conftest.d"]
    for path in [*ROOT.glob("tests/**/*.py"), *ROOT.glob("benchmarks/*.py")]:
        assert not imports_of_tests(path.read_bytes()), f"{path}: share it in tests/support"
