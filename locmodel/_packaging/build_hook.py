"""Builds the wheel with the engines inside `locmodel`, as pip vendors its libraries.

Their imports are rewritten in place, so a traceback's line numbers are those of the repository.
An editable installation is left as it is.
"""

import ast
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ENGINES = ("heuristics", "exact")
VENDOR = "locmodel._engines"

_ALIASES = "import _locmodel_aliases; _locmodel_aliases.install()\n"


class VendoringHook(BuildHookInterface):
    """Adds the files of `wheel_files` to a wheel, in place of any with the same name."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.folder = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        for name, content in wheel_files(Path(self.root)).items():
            file = Path(self.folder.name, name)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
            build_data["force_include"][str(file)] = name

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()


def wheel_files(root: Path) -> dict[str, bytes]:
    """The contents of the files that the wheel does not take unchanged, by their names in it."""
    here, vendor = root / "locmodel" / "_packaging", VENDOR.replace(".", "/")
    files = {
        f"{vendor}/__init__.py": b'"""The packages `heuristics` and `exact`."""\n',
        "_locmodel_aliases.py": (here / "aliases.py").read_bytes(),
        "locmodel.pth": _ALIASES.encode(),
    }
    for package in ("locmodel", *ENGINES):
        for file in sorted((root / package).rglob("*")):
            parts = file.relative_to(root).parts
            generated = any(part.startswith((".", "__pycache__")) for part in parts)
            if generated or file.parent == here or not file.is_file():
                continue
            name = "/".join((vendor, *parts) if package in ENGINES else parts)
            if file.suffix in (".py", ".pyi"):
                files[name] = rewrite(file.read_bytes(), "/".join(parts), root)
            elif package in ENGINES:
                files[name] = file.read_bytes()
    # Python has not read the .pth file after `pip install --target`, or in a running notebook.
    files["locmodel/__init__.py"] += _ALIASES.encode()
    # Type checkers and editors run no finder, so they get a stub of the one module meant for users.
    # With an __init__.pyi or a py.typed beside it, they would prefer it to a user's own package.
    stub = f"from {VENDOR}.heuristics.permutations import *\n"
    files["heuristics-stubs/permutations.pyi"] = stub.encode()
    return files


def rewrite(source: bytes, file: str, root: Path) -> bytes:
    """The source with its imports of the engines redirected to `VENDOR`.

    Raises ValueError for a reference to them that would still lead to the top-level name.
    """
    lines = source.splitlines(keepends=True)
    found = _references(ast.parse(source, file), root)
    # An edit moves the rest of its line, so the last comes first. Columns count bytes.
    for node in sorted(found, key=lambda node: (node.lineno, node.col_offset), reverse=True):
        line, count = lines[node.lineno - 1], 0
        before, rest = line[: node.col_offset], line[node.col_offset :]
        if isinstance(node, ast.ImportFrom):
            rest, count = re.subn(rb"^from[ \t]+(?=\w)", f"from {VENDOR}.".encode(), rest)
        elif isinstance(node, ast.Import) and all(alias.name in ENGINES for alias in node.names):
            rest, count = re.subn(rb"^import\b", f"from {VENDOR} import".encode(), rest)
        if not count:
            raise ValueError(
                f"{file}, line {node.lineno}: {ast.unparse(node)} cannot be redirected to "
                f"{VENDOR}. Use an import of the form 'from heuristics.module import name'."
            )
        lines[node.lineno - 1] = before + rest
    return b"".join(lines)


def _references(tree: ast.AST, root: Path) -> Iterator[ast.stmt | ast.expr]:
    """The statements that import an engine, and the expressions that name one for an import."""
    for node in ast.walk(tree):
        match node:
            case ast.ImportFrom(module=str(module), level=0) if _is_in_engine(module):
                yield node
            case ast.Import(names=names) if any(_is_in_engine(alias.name) for alias in names):
                yield node
            case ast.Constant(value=str(text)) if re.fullmatch(r"\w+(\.\w+)+\.?", text):
                package, module = text.split(".")[:2]
                path = root / package / module
                if package in ENGINES and (path.is_dir() or path.with_suffix(".py").is_file()):
                    yield node
            case ast.JoinedStr(values=[ast.Constant(value=str(text)), *_]):
                if text in (f"{engine}." for engine in ENGINES):
                    yield node
            case ast.Call(func=function, args=[ast.Constant(value=text), *_]) if text in ENGINES:
                if ast.unparse(function).endswith(("import_module", "__import__", "find_spec")):
                    yield node


def _is_in_engine(module: str) -> bool:
    return module.partition(".")[0] in ENGINES
