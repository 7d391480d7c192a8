"""A new report replaces the last one, and nothing else."""

from pathlib import Path

import pytest

from railwear.config.errors import RailwearError
from railwear.report.folder import replace_folder

OLD = [("index.html", b"old"), ("gone.html", b"old"), ("assets/a.js", b"old")]
NEW = [("index.html", b"new"), ("added.html", b"new"), ("assets/a.js", b"new")]


def contents(folder):
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def folder(tmp_path):
    replace_folder(tmp_path / "report", OLD)
    return tmp_path / "report"


@pytest.mark.parametrize("is_mount", [False, True])
def test_stale_pages_go_and_users_files_stay(folder, is_mount, monkeypatch):
    monkeypatch.setattr(Path, "is_mount", lambda _: is_mount)
    for name in ("plan.xlsx", "assets/logo.png", "added.html"):
        (folder / name).write_bytes(b"mine")
    replace_folder(folder, NEW)
    mine = dict.fromkeys(["plan.xlsx", "assets/logo.png", "added (1).html"], b"mine")
    assert contents(folder) == dict(NEW) | mine
    assert list(folder.parent.iterdir()) == [folder]


def test_a_link_to_a_shared_folder_stays_a_link(folder, tmp_path):
    (tmp_path / "link").symlink_to(folder)
    replace_folder(tmp_path / "link", NEW)
    assert (tmp_path / "link").is_symlink()
    assert contents(folder) == dict(NEW)


def test_a_swap_that_was_killed_halfway_loses_nothing(folder):
    (folder / "plan.xlsx").write_bytes(b"mine")
    folder.rename(folder.with_name(".report.old"))
    replace_folder(folder, NEW)
    assert contents(folder) == dict(NEW) | {"plan.xlsx": b"mine"}


def test_a_file_in_the_folders_place_is_named(tmp_path):
    (tmp_path / "report").write_text("mine")
    with pytest.raises(RailwearError, match="is a file, where the report belongs"):
        replace_folder(tmp_path / "report", NEW)
