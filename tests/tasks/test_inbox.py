import os
import sys

import pytest

from railwear.tasks import inbox
from railwear.warehouse.originals import Originals

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs links and names of any bytes")


@pytest.fixture
def look(depot):
    def survey(known=()):
        originals = Originals(depot.root / "originals")
        return inbox.survey_inbox(depot.root / "inbox", originals, {f.name: f for f in known})

    return survey


def test_hidden_and_lock_files_are_passed_over_at_any_depth(depot, look):
    for name in ("a/b/c/x.csv", ".git/y.csv", "a/~$x.xlsx", "a/.~lock.x.ods#", "a/Thumbs.db"):
        depot.drop(name, "text")
    depot.drop("a/y.csv.part", "text")
    assert [file.name for file in look().seen] == ["a/b/c/x.csv"]
    assert look().waiting == ["a/y.csv.part"]


@posix
def test_links_pipes_and_odd_names_stop_nothing(depot, look, tmp_path):
    folder = depot.drop(os.fsdecode(b"a/\xe0 [*]'.csv"), "text").parent
    (tmp_path / "share").mkdir()
    (tmp_path / "share" / "x.csv").write_text("text")
    links = {"up": "..", "depot": depot.root, "self": "self", "share": tmp_path / "share"}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    (tmp_path / "share" / "again").symlink_to(".")
    os.mkfifo(folder / "pipe")
    survey = look()
    assert sorted(file.name for file in survey.seen) == ["a/\\xe0 [*]'.csv", "a/share/x.csv"]
    assert sorted(survey.unreadable) == ["a/pipe", "a/self"]


def test_a_file_past_the_limit_is_not_copied(depot, look, monkeypatch):
    monkeypatch.setattr(inbox, "MAX_FILE_BYTES", 3)
    depot.drop("a.csv", "text")
    assert "the limit is 3" in look().unreadable["a.csv"]
    assert not (depot.root / "originals").exists()


def test_a_file_that_grows_while_it_is_read_waits(depot, look, monkeypatch):
    path, keep = depot.drop("a.csv", "text"), Originals.keep

    def overtaken(originals, source):
        digest = keep(originals, source)
        path.write_text("text and more")
        return digest

    with monkeypatch.context() as patch:
        patch.setattr(Originals, "keep", overtaken)
        assert look().waiting == ["a.csv"]
    assert [file.bytes for file in look().seen] == [13]


def test_a_change_that_keeps_size_and_date_is_seen(depot, look):
    path = depot.drop("a.csv", "30.1")
    os.utime(path, (0, 0))
    first = look().seen
    path.write_text("30.2")
    os.utime(path, (0, 0))
    assert look(first).seen[0].sha256 != first[0].sha256


def test_a_settled_file_is_not_opened_again(depot, look, monkeypatch):
    monkeypatch.setattr(inbox, "_SETTLED_NS", -(10**9))
    depot.drop("a.csv", "text")
    first = look().seen
    monkeypatch.delattr(inbox, "_copy_of")
    assert look(first).seen == first
