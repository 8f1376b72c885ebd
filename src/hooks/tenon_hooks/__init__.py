"""Tenon's hooks for CAD tools. `tenon hook install` writes this folder, and `tenon hook uninstall` removes it."""


def register() -> None:
    """Starts the IfcOpenShell hook. Blender calls this for each package in its `startup` folder."""
    from . import autoload

    autoload.watch()


def unregister() -> None:
    """Blender requires this function. It does nothing, since the hook ends with the process."""
