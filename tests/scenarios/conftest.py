import tarfile

import pytest

from tests.support import DATA, Lab


@pytest.fixture(scope="session")
def service_lab(tmp_path_factory):
    """For tests in the group "service". Only test_service_lab.py changes its record."""
    folder = tmp_path_factory.mktemp("service")
    with tarfile.open(DATA / "service-lab.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    lab = Lab(next(folder.rglob("lab.toml")).parent)
    assert lab.night().refusals == []
    return lab
