"""An empty lab."""

from pathlib import Path

from schemas.errors import CrossfloatError

TEMPLATES = Path(__file__).parent / "templates"


def write_lab(folder: Path) -> None:
    """Adds what is missing, and overwrites nothing."""
    if (folder / "store").exists() and not (folder / "runs").exists():
        raise CrossfloatError(
            f"{folder} has a store but no runs/: if that is on a share, mount it; else make the folder by hand"
        )
    for name in ("runs", "forms", "templates"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for source in sorted(TEMPLATES.iterdir()):
        is_a_setting = source.name in ("lab.toml", "instruments.csv")
        target = folder / source.name if is_a_setting else folder / "templates" / source.name
        if not target.exists():
            target.write_bytes(source.read_bytes())
