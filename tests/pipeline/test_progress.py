import logging
import os
import pty
import subprocess
import sys
import threading

from twoscale.pipeline import progress, terminal

WAITS = """
import logging, sys
from twoscale.pipeline import progress, terminal
with progress.working("plate", "waiting"):
    logging.getLogger("twoscale.part").info("trying [bold] layout %d", 3)
    terminal.say("said [red]once")
    sys.stdin.readline()
"""


def test_a_terminal_shows_what_is_being_done_again_and_again():
    screen, tty = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-c", WAITS],
        stdin=subprocess.PIPE,
        stderr=tty,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(tty)
    shown = b""
    while b"plate: trying [bold] layout 3 (1 s)" not in shown:
        shown += os.read(screen, 1000)
    process.communicate(b"\n")
    assert (process.returncode, shown.count(b"said [red]once")) == (0, 1)


def test_without_a_terminal_a_silence_is_broken_by_a_plain_line(monkeypatch):
    lines, heard = [], threading.Event()
    monkeypatch.setattr(progress, "_QUIET", 0.2)
    monkeypatch.setattr(terminal, "write", lambda line: (lines.append(line), heard.set()))
    with progress.Display() as display:
        display.doing("job", "plate: waiting")
        assert heard.wait(60)
    assert lines[0].startswith("… plate: waiting (")


def test_a_jobs_last_words_arrive_and_are_logged_but_not_an_earlier_runs(tmp_path, capfd):
    news = tmp_path / progress.NEWS_FOLDER
    news.mkdir()
    (news / "old").write_text('["say", "stale"]\n')
    with progress.following(tmp_path), progress.reporting(news / "job", "plate", "starting"):
        logging.getLogger("twoscale.design").info("step 2")
        terminal.say("two\nlines")
    assert capfd.readouterr().err == "two\nlines\n"
    log = (tmp_path / progress.LOG).read_text()
    assert "plate: step 2" in log and "two\nlines" in log and "stale" not in log
