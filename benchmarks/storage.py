"""The memory of a lab with 5 GB of stored files: workbooks with photographs, half of them large and half small.

It needs 30 GB of disk. A number as the argument gives other gigabytes. Linux only.
"""

import io
import sys
import zipfile
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import crossfloat
from benchmarks.labs import add_runs, as_workbook
from benchmarks.speed import timed_command

_SIZES = (15_000_000, 500_000)


def _fill(lab: Path, total_bytes: float) -> int:
    sizes = [size for size in _SIZES for _ in range(int(total_bytes / len(_SIZES) / size))]
    random = Random(1)
    for path, size in zip(add_runs(lab, "manometer", len(sizes), range(1)), sizes, strict=True):
        as_workbook(path)
        book = io.BytesIO(path.with_suffix(".xlsx").read_bytes())
        with zipfile.ZipFile(book, "a") as parts:
            parts.writestr("xl/media/image1.jpeg", random.randbytes(size))
        path.with_suffix(".xlsx").write_bytes(book.getvalue())
    return len(sizes)


def main(gigabytes: float) -> None:
    with TemporaryDirectory() as folder:
        count = _fill(lab := Path(folder), 1e9 * gigabytes)
        print(f"| {count:,} workbooks, {gigabytes:g} GB | Seconds | Peak GB |\n|---|--:|--:|")
        for case in ("The first night", "The next", "A change of settings", "A rebuild"):
            if case == "A change of settings":
                (lab / "lab.toml").write_text('name = "Renamed"', encoding="utf-8")
            seconds, peak_gb = timed_command(
                "rebuild" if case == "A rebuild" else "run", lab, "--direct", "--no-reports"
            )
            print(f"| {case} | {seconds:.0f} | {peak_gb:.2f} |", flush=True)
        assert crossfloat.query(lab, "select count(*) from runs").item() == count


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 5)
