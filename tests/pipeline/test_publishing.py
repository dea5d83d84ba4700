import errno
import json
import os

import pytest

import twoscale
from twoscale.pipeline.bundles import files_in
from twoscale.pipeline.publishing import (
    LIST,
    is_published,
    publish,
    publish_ahead,
    publish_draft,
    set_aside,
)

OLD = {
    "result.npz": b"1",
    "part/part.dxf": b"2",
    "figures/mesh.png": b"3",
    "figures/part.png": b"4",
}
NEW = {"result.npz": b"5", "figures/mesh.png": b"3", "summary.json": b"6"}


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)


def shown(folder):
    return {name: content for name, content in files_in(folder).items() if name != LIST}


def test_a_folder_without_a_list_gives_up_only_what_a_run_wrote(tmp_path):
    mine = {
        "figures/density.pdf": b"",
        "figures/photo.png": b"",
        "tables/.gap.old.partial.csv": b"",
    }
    put(tmp_path, OLD | mine | {"part/.snakemake_timestamp": b"", ".result.12.partial.npz": b""})
    publish(NEW, tmp_path)
    assert shown(tmp_path) == NEW | mine
    assert not (tmp_path / "part").exists()


def test_a_users_file_under_a_results_name_stops_all_changes(tmp_path):
    publish(OLD, tmp_path)
    put(tmp_path, {"summary.json": b"mine"})
    with pytest.raises(twoscale.StoreError, match="summary.json was not written by twoscale"):
        publish(NEW, tmp_path)
    assert shown(tmp_path) == OLD | {"summary.json": b"mine"}


def test_a_list_cannot_name_other_files(tmp_path):
    put(tmp_path, {"thesis.tex": b"", f"run/{LIST}": json.dumps(["../thesis.tex"]).encode()})
    publish(NEW, tmp_path / "run")
    assert (tmp_path / "thesis.tex").exists()


def test_files_that_are_right_keep_their_dates(tmp_path):
    publish(OLD, tmp_path)
    os.utime(tmp_path / "figures/mesh.png", (0, 0))
    publish(NEW, tmp_path)
    assert (tmp_path / "figures/mesh.png").stat().st_mtime == 0


@pytest.mark.parametrize("successes", range(4))
def test_a_disk_that_fills_leaves_the_old_files_or_the_new(tmp_path, monkeypatch, successes):
    publish(OLD, tmp_path)
    left = iter(range(successes))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch, pytest.raises(twoscale.StoreError, match="disk is full"):
        patch.setattr(os, "fsync", fsync)
        publish(NEW, tmp_path)
    assert shown(tmp_path) in (OLD, NEW)
    assert not is_published(NEW, tmp_path)
    publish(OLD, tmp_path)
    assert shown(tmp_path) == OLD
    assert is_published(OLD, tmp_path)


def test_files_that_go_ahead_keep_the_last_whole_run_beside_them(tmp_path):
    publish(OLD, tmp_path)
    assert not publish_ahead({"part/part.dxf": b"2"}, tmp_path)
    assert shown(tmp_path) == OLD
    earlier = {f"earlier/{name}": content for name, content in OLD.items()}
    for dxf in (b"new", b"newer"):
        assert publish_ahead({"part/part.dxf": dxf}, tmp_path)
        assert shown(tmp_path) == earlier | {"part/part.dxf": dxf}
    publish(NEW, tmp_path)
    assert shown(tmp_path) == NEW
    assert not (tmp_path / "earlier").exists()


def waiting(files):
    return {f"earlier/{name}": content for name, content in files.items()}


def test_only_what_is_known_to_be_right_stays_in_place(tmp_path):
    mine, dxf = {"part/toolpath.nc": b"mine"}, {"part/part.dxf": b"2"}
    publish(OLD, tmp_path)
    put(tmp_path, mine)
    os.utime(tmp_path / "part/part.dxf", (0, 0))
    assert not set_aside(OLD | {"summary.json": b"6"}, tmp_path)
    assert shown(tmp_path) == OLD | mine
    assert set_aside(dxf | {"result.npz": b"5"}, tmp_path)
    assert shown(tmp_path) == waiting(OLD) | dxf | mine
    assert (tmp_path / "part/part.dxf").stat().st_mtime == 0
    assert set_aside({}, tmp_path)
    assert shown(tmp_path) == waiting(OLD) | mine
    (tmp_path / LIST).unlink()
    publish(NEW, tmp_path)
    assert shown(tmp_path) == NEW | mine


def test_a_first_runs_lone_dxf_is_kept_too(tmp_path):
    publish_ahead(dxf := {"part/part.dxf": b"2"}, tmp_path)
    set_aside({}, tmp_path)
    assert shown(tmp_path) == waiting(dxf)


def test_a_move_that_was_cut_short_loses_nothing(tmp_path):
    publish(OLD | waiting({"result.npz": b"1"}), tmp_path)
    set_aside({}, tmp_path)
    assert shown(tmp_path) == waiting(OLD)


def test_a_draft_gives_way_to_the_whole_report_and_is_no_earlier_run(tmp_path):
    part, draft = {"part/part.stl": b"1"}, {"report.html": b"draft"}
    publish(part, tmp_path)
    assert publish_draft(draft, tmp_path) and shown(tmp_path) == part | draft
    publish_ahead(whole := part | {"report.html": b"whole"}, tmp_path, draft)
    assert not publish_draft(draft, tmp_path) and shown(tmp_path) == whole
