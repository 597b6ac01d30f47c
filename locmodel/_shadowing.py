"""In a checkout, our packages ``heuristics`` and ``exact`` have names that users' files may take.

A wheel has no such clash, since it holds them inside this package.
"""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed_engines() -> None:
    """Raise an ImportError that names the file which Python would load in place of ours."""
    package = Path(__file__).resolve().parent
    if (package / "_engines").is_dir():
        return
    for name in ("heuristics", "exact"):
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
        else:
            found = getattr(find_spec(name), "origin", None)
        if found and Path(found).resolve() != (package.parent / name / "__init__.py").resolve():
            raise ImportError(
                f"{found} hides locmodel's own package {name!r}. "
                "Rename that file or folder, or uninstall the package that it belongs to. "
                "Or install locmodel without --editable, which leaves that name free."
            )
