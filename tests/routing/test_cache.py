"""The disk cache saves time, and never changes a result."""

import errno
import hashlib
import io
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import platformdirs
import pytest

from renewal_mzn import InputError
from renewal_mzn.case.capacity import closures_of
from renewal_mzn.routing import day
from renewal_mzn.routing.cache import FOLDER_VARIABLE, SIZE_VARIABLE, DiskCache, key_of
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.rerouting import Disturbance
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.workers import LocalWorkers
from tests.support.random_traffic import closing, narrow_down_days, random_blockings, random_case

BARE = random_case(15)
CASE, STARTS = closing(BARE, random_blockings(BARE, np.random.default_rng(3)))
KEY = key_of("an entry")


def routed(case=CASE, starts=STARTS, workers=None):
    """Each affected day's cost, flow and prices, to the last bit."""
    calendar = TrafficCalendar(case, workers)
    outcomes = calendar.route(closures_of(case, starts), Clock())
    return {
        cycle: (
            calendar.models[calendar.pattern[cycle]].flow(outcome).tolist(),
            [array.tolist() for array in outcome.as_arrays()],
        )
        for cycle, outcome in outcomes.items()
    }


def uncached(*arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(FOLDER_VARIABLE, "off")
        return routed(*arguments)


@pytest.fixture(scope="module", autouse=True)
def every_day_is_large():
    with pytest.MonkeyPatch.context() as patch:
        narrow_down_days(patch)
        yield


@pytest.fixture(scope="module")
def expected():
    days = uncached()
    assert len(days) > 1 and all(cost > 0 for _, ((cost, _), *_) in days.values())
    return days


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


def refuse_work(monkeypatch):
    for owner, name in (driver, "compile_linear"), (day, "usual_optimum"), (Disturbance, "solve"):
        monkeypatch.setattr(owner, name, lambda *_, name=name: pytest.fail(f"{name} was called again"))


def test_a_second_run_works_nothing_out_and_gives_the_same(folder, expected, monkeypatch):
    assert routed() == expected
    refuse_work(monkeypatch)
    assert routed() == expected


def test_threads_route_a_few_days_to_the_same_result(folder, expected, monkeypatch):
    routed(CASE, {key: start for key, start in STARTS.items() if start % 2})
    monkeypatch.setattr(LocalWorkers, "map", lambda *_: pytest.fail("processes were started"))
    assert routed(workers=LocalWorkers(2)) == expected


def test_after_an_edit_only_the_changed_day_is_routed(folder, monkeypatch):
    edited = {key: start for key, start in STARTS.items() if start > 1}
    expected, before = uncached(CASE, edited), routed()
    solved, solve = [], Disturbance.solve
    monkeypatch.setattr(Disturbance, "solve", lambda *given: solved.append(1) or solve(*given))
    assert routed(CASE, edited) == expected != before
    assert len(solved) == 1 < len(expected)


def test_a_changed_case_gets_its_own_result(folder, expected):
    def each(table, change):
        return replace(CASE, **{table: tuple(replace(row, **change(row)) for row in getattr(CASE, table))})

    routed()
    for changed in (
        each("links", lambda link: {"capacity": link.capacity + 0.25}),
        each("links", lambda link: {"minutes": {kind: 7 + time for kind, time in link.minutes.items()}}),
        each("relations", lambda relation: {"cancel_cost": relation.cancel_cost + 1}),
        each("demand", lambda row: {"trains": row.trains + 1}),
        each("demand", lambda row: {"from_hour": 0, "to_hour": 24}),
        replace(CASE, settings=replace(CASE.settings, cycle_days=2)),
    ):
        assert routed(changed) == uncached(changed) != expected


def test_damaged_entries_are_worked_out_again_and_mended(folder, expected, monkeypatch):
    routed()
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes()[:-9] + b"\x01" * 9)
    assert routed() == expected
    refuse_work(monkeypatch)
    assert routed() == expected


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[:50], lambda whole: whole + b"x", lambda whole: bytes(len(whole))],
    ids=["empty", "cut short", "longer", "zeros"],
)
def test_a_damaged_entry_is_missing(tmp_path, damage):
    cache = DiskCache(tmp_path)
    cache.store(KEY, [np.arange(9.0)])
    (path,) = tmp_path.iterdir()
    assert cache.load(KEY)[0].tolist() == list(range(9))
    path.write_bytes(damage(path.read_bytes()))
    assert cache.load(KEY) is None


def test_an_entry_under_another_name_is_missing(tmp_path):
    DiskCache(tmp_path).store(KEY, [np.arange(9.0)])
    (tmp_path / f"{KEY}.arrays").rename(tmp_path / f"{key_of('another')}.arrays")
    assert DiskCache(tmp_path).load(key_of("another")) is None


def test_python_objects_are_never_loaded(tmp_path):
    for array, is_loaded in (np.array([1.0]), True), (np.array([{}], object), False):
        np.save(stream := io.BytesIO(), array, allow_pickle=True)
        body = stream.getvalue()
        (tmp_path / f"{KEY}.arrays").write_bytes(hashlib.sha256(KEY.encode() + body).digest() + body)
        assert (DiskCache(tmp_path).load(KEY) is not None) == is_loaded


@pytest.mark.parametrize("fault", [errno.ENOSPC, errno.EROFS], ids=["full", "read-only"])
def test_a_disk_that_takes_nothing_only_costs_time(folder, expected, monkeypatch, fault):
    write = Path.write_bytes

    def fail(path, content):
        if path.parent != folder:
            return write(path, content)
        if fault == errno.ENOSPC:
            write(path, content[:40])
        raise OSError(fault, os.strerror(fault))

    monkeypatch.setattr(Path, "write_bytes", fail)
    assert routed() == expected
    assert not list(folder.iterdir())


def test_a_read_only_cache_is_still_read(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    DiskCache(tmp_path).store(KEY, [np.arange(3)])
    monkeypatch.setattr(os, "utime", fail)
    assert DiskCache(tmp_path).load(KEY)[0].tolist() == [0, 1, 2]


def test_a_file_in_place_of_the_folder_is_left_alone(folder, expected):
    folder.write_text("mine")
    assert routed() == expected
    assert folder.read_text() == "mine"


def test_two_runs_at_once_agree(folder, expected):
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda _: routed(), range(2))) == [expected] * 2


def test_runs_that_store_and_trim_at_once_read_whole_entries_or_none(tmp_path):
    def use(run):
        cache = DiskCache(tmp_path, limit=400_000)
        entries = [n * (run + 1) % 11 for n in range(60)]
        return all(
            (cache.remember(key_of(str(n)), lambda n=n: [np.full(10_000, n)])[0] == n).all() for n in entries
        )

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(use, range(4)))


def test_the_cache_keeps_to_its_size_and_removes_only_its_own_oldest(folder, monkeypatch):
    monkeypatch.setenv(SIZE_VARIABLE, "0.1")
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    os.utime(folder / "notes.txt", (0, 0))
    cache = DiskCache.of_user()
    for number in range(300):
        cache.store(key := key_of(str(number)), [np.zeros(100)])
        os.utime(folder / f"{key}.arrays", (number, number))
        assert cache.load(key_of("0")) is not None  # in use, so it stays
        assert sum(path.stat().st_size for path in folder.iterdir()) <= 100_000
    assert cache.load(key_of("1")) is None and cache.load(key_of("299")) is not None
    assert (folder / "notes.txt").exists()


def test_the_environment_places_the_cache_or_turns_it_off(monkeypatch):
    monkeypatch.delenv(FOLDER_VARIABLE)
    assert DiskCache.of_user().folder == platformdirs.user_cache_path("renewal-mzn", False)
    monkeypatch.setenv(FOLDER_VARIABLE, "OFF")
    assert DiskCache.of_user().folder is None
    monkeypatch.setenv(SIZE_VARIABLE, "2 GB")
    with pytest.raises(InputError, match=f"{SIZE_VARIABLE}.*megabytes"):
        DiskCache.of_user()
