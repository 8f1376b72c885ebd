"""Starts the hook once a program imports IfcOpenShell. Every Python start runs this, so it imports nothing."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from types import ModuleType


def _start(module: ModuleType) -> None:
    try:
        from . import ifc_recorder

        ifc_recorder.attach(module)
    except Exception as error:
        print(f"Tenon keeps no journal with this IfcOpenShell: {error!r}", file=sys.stderr)


class _Finder:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name != "ifcopenshell":
            return None
        others = (finder for finder in sys.meta_path if finder is not self and hasattr(finder, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, None) for finder in others)), None)
        if spec is None or spec.loader is None or not hasattr(spec.loader, "exec_module"):
            return spec
        load = spec.loader.exec_module

        def load_and_start(module: ModuleType) -> None:
            load(module)
            if module.__name__ == name:
                _start(module)

        spec.loader.exec_module = load_and_start  # type: ignore[method-assign]
        return spec


def watch() -> None:
    if "ifcopenshell" in sys.modules:
        _start(sys.modules["ifcopenshell"])
    elif not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
