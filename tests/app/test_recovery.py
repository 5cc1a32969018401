"""A process is really killed at each step of writing, and the next command mends what it left."""

import itertools
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import matricula
from matricula.reports.files import scratch
from matricula.reports.files.manifest import result_destination, with_manifest
from matricula.reports.files.replacement import Destination
from support.files import contents

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and SIGKILL")
FILE_EVENTS = ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.scandir", "os.listdir", "fcntl.flock")
EARLIER = with_manifest({"a.csv": b"1", "inputs/b.csv": b"2"}, {})
LATER = with_manifest({"a.csv": b"3"}, {})
# The command line, killed just before it moves the folder `out` into place.
COMMAND = """
import os, sys
def hook(event, arguments):
    if event == "os.rename" and str(arguments[0]).endswith("/new/out"):
        os.kill(os.getpid(), 9)
sys.addaudithook(hook)
from matricula.cli import main
main()
"""


def signalled(action, when, name="SIGKILL"):
    """Start `action` in a process that signals itself before the first operation on files that `when` picks."""

    def hook(event, arguments):
        if event in FILE_EVENTS and when(event, arguments):
            os.kill(os.getpid(), getattr(signal, name))

    process = multiprocessing.get_context("fork").Process(target=lambda: sys.addaudithook(hook) or action())
    process.start()
    return process


def is_killed(action, when):
    process = signalled(action, when)
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0


def at_step(step):
    count = itertools.count()
    return lambda event, arguments: next(count) == step


def between_renames(event, arguments):
    return event == "os.rename" and Path(arguments[0]).parent.name == "new"


def write(files):
    return lambda: result_destination(Path("out")).write(files)


def test_a_folder_is_the_earlier_or_the_later_one_after_a_kill_at_any_step():
    states = []
    for step in itertools.count():
        write(EARLIER)()
        if not is_killed(write(LATER), at_step(step)):
            break
        was_missing = not Path("out").exists()
        scratch.recover(Path("out"))
        assert list(Path().iterdir()) == [Path("out")] and contents("out") in (EARLIER, LATER)
        states.append((was_missing, contents("out") == LATER))
    assert [state for state, _ in itertools.groupby(states)] == [(0, 0), (1, 0), (0, 1)]


def test_a_recovery_that_is_killed_at_any_step_loses_nothing():
    write(EARLIER)()
    for step in itertools.count():
        assert is_killed(write(LATER), between_renames)
        was_killed = is_killed(lambda: scratch.recover(Path("out")), at_step(step))
        scratch.recover(Path("out"))
        assert (list(Path().iterdir()), contents("out")) == ([Path("out")], EARLIER)
        if not was_killed:
            break
    assert step > 5


def test_companion_files_stay_together_after_a_kill_at_any_step():
    destination, seen = Destination(Path("a"), lambda _: None, companions=("b", "c")), []
    earlier, later = {"a": b"1", "b": b"1", "c": b"1"}, {"a": b"2", "b": b"2"}
    for step in itertools.count():
        destination.write(earlier)
        if not is_killed(lambda: destination.write(later), at_step(step)):
            break
        destination.check()
        seen.append(contents("."))
    assert [state for state, _ in itertools.groupby(seen)] == [earlier, later]


def test_each_command_finds_the_result_of_a_killed_run(cli, starter):
    result = matricula.run(starter, {"outputs": ["csv"]})
    earlier = contents(result.save("killed/out"))
    rerun = ["run", starter, "--set=outputs=csv", "--set=ties=chilean", "--out", "killed/out"]
    assert subprocess.run([sys.executable, "-c", COMMAND, *rerun]).returncode == -signal.SIGKILL
    assert not Path("killed/out").exists()
    for command in (
        "explain here/out A01",
        "explain here/out/result.json A01",
        "compare here/out here/out",
        "check here/out/scenario.yaml",
        "verify round/scenario.yaml here/out/assignments.csv",
        "run here/out/scenario.yaml --out again",
    ):
        shutil.copytree("killed", "here")
        assert cli(*command.split()).code == 0
        assert (list(Path("here").iterdir()), contents("here/out")) == ([Path("here/out")], earlier)
        shutil.rmtree("here")
    shutil.copytree("killed", "here")
    assert list(result.save("here/out").parent.iterdir()) == [Path("here/out")]
    assert cli(*rerun).code == 0 and list(Path("killed").iterdir()) == [Path("killed/out")]


def test_a_resumed_batch_reuses_a_run_that_was_being_replaced(cli, starter):
    batch = ("run", starter, "--set=outputs=csv", "--out", "out")
    assert cli(*batch, "--set=sweep.seed=[1,2]").code == 0
    for name in ("out/seed=1", "out/seed=2"):
        assert is_killed(lambda name=name: result_destination(Path(name)).write(LATER), between_renames)
    assert "Reused, since nothing has changed: 1." in cli(*batch, "--set=sweep.seed=[1]").out
    assert Path("out/seed=2/assignments.csv").exists() and not list(Path("out").glob(".*"))


def test_the_work_of_a_live_process_is_left_alone(monkeypatch):
    monkeypatch.setattr(scratch, "PATIENCE_SECONDS", 0.1)
    write(EARLIER)()
    process = signalled(write(LATER), between_renames, "SIGSTOP")
    try:
        os.waitpid(process.pid, os.WUNTRACED)
        before = contents(".")
        scratch.tidy(Path())
        for action in (write(EARLIER), lambda: scratch.recover(Path("out"))):
            with pytest.raises(matricula.InputError, match="another matricula is writing"):
                action()
        assert contents(".") == before
    finally:
        os.kill(process.pid, signal.SIGCONT)
        process.join()
    assert (process.exitcode, contents("out")) == (0, LATER)


def test_writers_of_one_folder_take_turns():
    def often(files):
        return lambda: [write(files)() for _ in range(30)]

    processes = [signalled(often(files), lambda *_: False) for files in (EARLIER, LATER, LATER)]
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0, 0, 0]
    assert list(Path().iterdir()) == [Path("out")] and contents("out") in (EARLIER, LATER)


@pytest.mark.parametrize("action", [write(LATER), lambda: result_destination(Path("out")).check()])
@pytest.mark.parametrize("pause", [between_renames, lambda *_: False])
def test_a_second_writer_may_come_in_at_any_step(action, pause, monkeypatch):
    """Only one process runs at a time: until its pause, its end, or a wait for the other."""

    def has_stopped(process):
        return os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT).si_code == os.CLD_STOPPED

    monkeypatch.setattr(scratch.time, "sleep", lambda _: os.kill(os.getpid(), signal.SIGSTOP))
    for step in itertools.count():
        write(EARLIER)()
        if not has_stopped(first := signalled(action, at_step(step), "SIGSTOP")):
            break
        second = signalled(write(LATER), pause, "SIGSTOP")
        while stopped := [process for process in (first, second) if process.is_alive() and has_stopped(process)]:
            for process in stopped:
                os.kill(process.pid, signal.SIGCONT)
                has_stopped(process)
        first.join()
        second.join()
        assert (step, first.exitcode, second.exitcode) == (step, 0, 0)
        assert (list(Path().iterdir()), contents("out")) == ([Path("out")], LATER)
    assert step > 3


def test_an_earlier_result_is_kept_if_its_place_has_been_taken():
    write(EARLIER)()
    assert is_killed(write(LATER), between_renames)
    Path("out").mkdir()
    Path("out/mine.txt").write_text("mine")
    before = contents(".")
    with pytest.raises(matricula.InputError, match=r"earlier version at .*old.out"):
        write(LATER)()
    assert contents(".") == before
    Path("out/mine.txt").unlink()
    scratch.recover(Path("out"))
    assert contents("out") == EARLIER


def test_a_folder_that_only_looks_like_ours_is_kept(cli, starter):
    names = [".matricula-1.partial/a", ".matricula-x.scratch/new/a", ".matricula-seed=2.scratch/notes.txt"]
    for name in names:
        Path("out", name).parent.mkdir(parents=True)
        Path("out", name).write_text("mine")
    batch = ("run", starter, "--set=outputs=csv", "--out", "out")
    assert cli(*batch, "--set=sweep.seed=[1]").code == 0
    assert ".matricula-seed=2.scratch" in cli(*batch, "--set=sweep.seed=[2]").err
    assert contents("out").keys() >= set(names)


def test_a_file_system_without_locks_can_be_written_but_is_never_tidied(monkeypatch):
    def no_locks(descriptor):
        raise OSError("no locks")

    monkeypatch.setattr(scratch, "_lock", no_locks)
    write(EARLIER)()
    assert contents("out") == EARLIER and is_killed(write(LATER), between_renames)
    before = contents(".")
    with pytest.raises(matricula.InputError, match="may be using it"):
        write(LATER)()
    assert contents(".") == before
