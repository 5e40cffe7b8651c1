"""Libraries that only some users need, and that are installed as extras."""

from importlib.util import find_spec

from bnkl_cli.errors import InputError


def require(module: str, extra: str, purpose: str) -> None:
    """Refuse, with the way to install it, unless `module` is there. `purpose` is what needs it: "Drawing a picture"."""
    if find_spec(module) is None:
        raise InputError(
            f"{purpose} needs {module}, which comes with the extra `{extra}`. "
            f'Install it from a clone of bnkl: pip install ".[{extra}]"'
        )
