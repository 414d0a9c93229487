"""A build replaces its own files, and nobody else's."""

import shutil
import subprocess
import sys

import pytest

from ecglib.errors import InputError
from ecglib.publish import destination
from ecglib.publish.cli import main

SITE = {".buildinfo": "", "_static/ecgbook.css": "1", "notebooks/a.html": "1", "book/b.html": "1"}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def held(folder):
    found = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    return {name: p.read_bytes() for name, p in found.items() if "ecgbook-files" not in name}


def publish(out, files):
    destination.check_destination(out)
    with destination.staging(out) as folder:
        write(folder / "site", files)
        destination.install(folder / "site", out, folder / "previous")


@pytest.mark.parametrize("first", [publish, write], ids=["listed", "as released"])
def test_a_students_work_in_the_sites_folder_survives(tmp_path, first):
    first(out := tmp_path / "site", SITE)
    assert main(["init", str(out), "--student"]) == 0
    write(
        out, {"notebooks/notes.txt": "mine", "_static/mine.css": "mine", "book/mine.html": "mine"}
    )
    before = held(out)
    publish(out, SITE | {"notebooks/a.html": "2"})
    assert held(out) == before | {"notebooks/a.html": b"2"}


def test_a_page_that_is_gone_is_removed_unless_it_was_edited(tmp_path):
    publish(out := tmp_path / "site", SITE | {"old/c.html": "1", "d.html": "1"})
    write(out, {"d.html": "edited"})
    publish(out, SITE)
    assert held(out).keys() == {*SITE, "d.html"} and not (out / "old").exists()


@pytest.mark.parametrize("mine", ["new/page.html", "notebooks/a.html", "new"])
def test_anothers_file_is_named_and_nothing_changes(tmp_path, mine):
    publish(out := tmp_path / "site", SITE)
    write(out, {mine: "mine"})
    before = held(out)
    with pytest.raises(InputError, match="would overwrite") as error:
        publish(out, dict.fromkeys([*SITE, "new/page.html"], "2"))
    assert str(out / mine) in str(error.value) and held(out) == before


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize("moves", [1, 5])
def test_a_stop_halfway_is_undone_or_finished_next_time(tmp_path, monkeypatch, moves, killed):
    publish(out := tmp_path / "site", SITE)
    before, move, calls = held(out), shutil.move, []

    def failing(*paths):
        calls.append(paths)
        if len(calls) == moves + 1 or (killed and len(calls) > moves):
            raise KeyboardInterrupt
        move(*paths)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(shutil, "move", failing)
        publish(out, dict.fromkeys(SITE, "2"))
    assert killed or held(out) == before
    publish(out, dict.fromkeys(SITE, "3"))
    assert held(out) == dict.fromkeys(SITE, b"3")


def test_only_the_staging_folders_of_dead_builds_go(tmp_path):
    (dead := subprocess.Popen([sys.executable, "-c", ""])).wait()
    abandoned = [f".ecgbook-{dead.pid}-abc/stage/x", ".ecgbook-k3_x9z1q/stage/_toc.yml"]
    write(tmp_path, dict.fromkeys([*abandoned, ".ecgbook-notes/mine"], ""))
    with destination.staging(tmp_path / "site") as live:
        destination.remove_abandoned(tmp_path)
        assert set(tmp_path.iterdir()) == {live, tmp_path / ".ecgbook-notes"}
