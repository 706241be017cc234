"""Imports point one way: down the list of folders, and in no circle inside them."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import shelfgame as sg

PACKAGE = Path(sg.__file__).parent
FOLDERS = "__main__ _cli __init__ plot _advice _records _forecast _shelf _game _io _core _kernel"
ORDER = [*FOLDERS.split(), "_version"]


def name_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): path for path in [*PACKAGE.rglob("*.pyi"), *PACKAGE.rglob("*.py")]}


def imports_of(path):
    """Yield the package's modules that a file imports anywhere, in functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            package, _, inner = name.partition(".")
            if package == "shelfgame":
                yield inner if inner in MODULES else inner.rpartition(".")[0] or "__init__"


IMPORTS = {name: set(imports_of(path)) for name, path in MODULES.items()}


def test_imports_point_down_the_list():
    for module, others in IMPORTS.items():
        for other in others:
            own, theirs = (ORDER.index(name.split(".")[0]) for name in (module, other))
            assert own <= theirs, f"{module} imports {other}"


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(MODULES)


def test_no_folders_import_each_other_in_a_circle():
    """Within any folder, its subfolders stand in one order too."""
    subfolders = {name for name, path in MODULES.items() if path.name == "__init__.py"}
    needs = {}
    for module, others in IMPORTS.items():
        for other in others:
            own, theirs = module.split("."), other.split(".")
            shared = next(
                (k for k, (a, b) in enumerate(zip(own, theirs, strict=False)) if a != b), None
            )
            if shared is not None:
                first, second = (".".join(parts[: shared + 1]) for parts in (own, theirs))
                if {first, second} <= subfolders:
                    needs.setdefault(first, set()).add(second)
    assert "_advice" in TopologicalSorter(needs).static_order()
