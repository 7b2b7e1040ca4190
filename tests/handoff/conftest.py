import shutil

import pytest

from tests.support.mail import dated_plan, solved


@pytest.fixture(scope="package")
def made(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("made"), dated_plan()).parent


@pytest.fixture
def folder(made, tmp_path, capsys):
    capsys.readouterr()
    return shutil.copytree(made, tmp_path / "work")
