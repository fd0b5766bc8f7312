"""Files that another program has open, as Windows treats them."""

import os

import pytest

from renewal_mzn import InputError, OutputError, files
from renewal_mzn.files import LOCK_RECORD, current, lock_note, staged
from tests.support.locks import lock

NAMES = ("table.csv", "plot.png", "summary.json")


def write(folder, text, names=NAMES):
    notes = []
    with staged(folder, outdated=NAMES, last="summary.json", on_locked=notes.extend) as stage:
        for name in names:
            (stage / name).write_text(text)
    return notes


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != LOCK_RECORD}


@pytest.fixture
def folder(tmp_path):
    write(tmp_path, "old")
    return tmp_path


def test_a_moments_lock_is_waited_out(folder, monkeypatch, caplog):
    lock(monkeypatch, "table.csv", tries=3)
    assert write(folder, "new") == [] and not caplog.text
    assert contents(folder) == dict.fromkeys(NAMES, "new")


@pytest.mark.parametrize("name", NAMES)
def test_a_locked_file_is_written_beside_itself_until_it_is_closed(folder, monkeypatch, caplog, name):
    locked, copy = lock(monkeypatch, name), name.replace(".", "-new.")
    files.check_writable(folder, NAMES)
    for text in ("new", "newer"):
        notes = write(folder, text)
        assert contents(folder) == dict.fromkeys(NAMES, text) | {name: "old", copy: text}
        assert [current(folder / each).read_text() for each in NAMES] == [text] * 3
        assert notes == ([] if name == "summary.json" else [lock_note(folder / name)])
    assert caplog.text.count(copy) == 1

    locked.clear()
    write(folder, "last")
    assert contents(folder) == dict.fromkeys(NAMES, "last") and not (folder / LOCK_RECORD).exists()


def test_a_lock_that_only_shows_on_replacing(folder, monkeypatch):
    lock(monkeypatch, "table.csv")
    monkeypatch.setattr(files, "_probe", lambda path: None)
    write(folder, "new")
    assert current(folder / "table.csv").read_text() == "new"


def test_the_vouching_file_can_tell_of_the_lock(folder, monkeypatch):
    lock(monkeypatch, "table.csv")
    with staged(folder, last="summary.json", on_locked=lambda notes: summary.write_text(*notes)) as stage:
        (summary := stage / "summary.json").write_text("all is well")
        (stage / "table.csv").write_text("new")
    assert "table-new.csv" in (folder / "summary.json").read_text()


def test_neither_an_open_copy_nor_a_users_own_file_is_replaced(folder, monkeypatch):
    (folder / "table-new.csv").write_text("mine")
    lock(monkeypatch, "table.csv", "table-new-2.csv")
    write(folder, "new")
    write(folder, "newer")
    assert current(folder / "table.csv").read_text() == "newer"
    assert (folder / "table-new.csv").read_text() == "mine"
    assert "out of date" in lock_note(folder / "table-new-2.csv")


def test_a_leftover_is_never_taken_for_the_new_file(folder, monkeypatch):
    lock(monkeypatch, "table.csv", "plot.png")
    write(folder, "new", names=["table.csv", "summary.json"])
    (folder / "table-new.csv").unlink()
    for name in ("table.csv", "plot.png"):
        with pytest.raises(InputError, match=f"{name} is left from an earlier run"):
            current(folder / name)


def test_the_user_may_move_the_copy_into_place(folder, monkeypatch):
    locked = lock(monkeypatch, "table.csv")
    write(folder, "new")
    locked.clear()
    (folder / "table-new.csv").replace(folder / "table.csv")
    assert current(folder / "table.csv").read_text() == "new" and lock_note(folder / "table.csv") is None


@pytest.mark.parametrize("text", ["{", "[1]", '{"table.csv": {"name": "../other.csv", "sha256": ""}}'])
def test_a_damaged_record_is_named(folder, text):
    (folder / LOCK_RECORD).write_text(text)
    with pytest.raises(InputError, match=f"{LOCK_RECORD} is damaged"):
        current(folder / "table.csv")


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a folder as locked")
def test_other_trouble_shows_before_anything_is_replaced(folder):
    (folder / "table.csv").unlink()
    (folder / "table.csv").mkdir()
    with pytest.raises(OutputError, match="Cannot write to"):
        write(folder, "new")
    assert (folder / "plot.png").read_text() == "old"
