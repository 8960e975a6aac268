"""A folder's lock, on file systems that have locks and on those that do not."""

import errno
import os

import pytest

import hawkdove
from analysis.storage.locking import locked
from tests.analysis.cases import SMALL


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP], ids=os.strerror)
def test_without_locks_the_run_goes_on_and_says_so(code, tmp_path, monkeypatch, capsys):
    def flock(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    (tmp_path / ".hawkdove.lock").touch()  # as a killed run leaves it
    with locked(tmp_path):
        assert "its file system has no locks" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_folder_in_use_is_refused_and_keeps_its_lock(tmp_path):
    with locked(tmp_path):
        for _ in range(2):
            with pytest.raises(hawkdove.InputError, match="another hawkdove is using it"):
                hawkdove.run(SMALL, out=tmp_path)
        assert [path.name for path in tmp_path.iterdir()] == [".hawkdove.lock"]
