"""Writes files so that a reader never meets half of one, and so that one which is held open stops nothing.

On Windows a file cannot be replaced while Excel, a PDF viewer or a backup holds it. Its new content then waits beside
it under a hidden name, until a later command can put it in place.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from schemas.errors import CrossfloatError

_WAITING = ".waiting"


def _waiting_for(path: Path) -> Path:
    return path.with_name(f".{path.name}{_WAITING}")


def _has_content(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() == content
    except (FileNotFoundError, PermissionError):
        return False


def write_file(path: Path, content: str | bytes) -> None:
    """A file that already has this content is left alone."""
    data = content.encode() if isinstance(content, str) else content
    _waiting_for(path).unlink(missing_ok=True)
    if _has_content(path, data):
        return
    partial = path.with_name(".partial")
    try:
        partial.write_bytes(data)
        try:
            partial.replace(path)
        except PermissionError:
            partial.replace(_waiting_for(path))
    except OSError:
        partial.unlink(missing_ok=True)
        raise


def remove_file(path: Path) -> bool:
    """Returns whether it is gone."""
    with suppress(PermissionError):
        _waiting_for(path).unlink(missing_ok=True)
        path.unlink(missing_ok=True)
        return True
    return False


def _is_held(path: Path) -> str:
    return f"{path} could not be replaced, as another program holds it open"


def put_in_place(folders: Iterable[Path]) -> list[str]:
    """Replaces the files in these folders whose new content waits. Returns a warning for each that is still held."""
    warnings = []
    for waiting in sorted({path for folder in folders for path in folder.rglob(f".*{_WAITING}")}):
        path = waiting.with_name(waiting.name.removeprefix(".").removesuffix(_WAITING))
        try:
            waiting.replace(path)
        except PermissionError:
            warnings.append(f"{_is_held(path)}. Close it, and the next night replaces it")
    return warnings


def give_up_on_held(paths: Iterable[Path]) -> list[str]:
    """For files that no night looks after. Returns a message for each that was held, and drops its new content."""
    held = [path for path in paths if _waiting_for(path).exists()]
    for path in held:
        _waiting_for(path).unlink()
    return [f"{_is_held(path)}. Close it, and repeat the command" for path in held]


def require_written(paths: Iterable[Path]) -> None:
    if messages := give_up_on_held(paths):
        raise CrossfloatError("\n".join(messages))
