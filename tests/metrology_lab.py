"""The simulated lab in data/metrology-lab: its runs, and its standards to evaluate them against."""

from tests.support import DATA, Standards

FOLDER = DATA / "metrology-lab"
LAB_TOML = (FOLDER / "lab.toml").read_text(encoding="utf-8")
_CERTIFICATES = [path.read_text(encoding="utf-8") for path in sorted((FOLDER / "runs" / "standards").iterdir())]


def standards(lab_toml=LAB_TOML, register=None):
    register = register or (FOLDER / "instruments.csv").read_text(encoding="utf-8")
    return Standards(*_CERTIFICATES, lab_toml=lab_toml, register=register)


LAB = standards()


def case(name):
    return (FOLDER / "runs" / f"{name}.csv").read_text(encoding="utf-8")


def told(tables, code):
    """The messages of the findings with this code."""
    return tables["findings"].filter(code=code)["message"].to_list()
