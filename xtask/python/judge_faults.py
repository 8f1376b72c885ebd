"""Interrupts commands at every write and makes every write fail, by strace, and kills them at random moments."""

import json
import random
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count
from pathlib import Path

import judging
from judging import CommandFailed, Sandbox

COMMANDS = {
    "commit": ["commit", "-m", "Work"],
    "merge": ["merge", "other"],
    "switch": ["switch", "other"],
    "pull": ["pull"],
    "release": ["release", "create", "tender"],
    "gc": ["gc"],
    "undo": ["undo"],
}
#: Each kind of call that changes the disk, under all its names.
WRITES = ["write", "fsync", "rename,renameat,renameat2", "link,linkat", "unlink,unlinkat,rmdir", "mkdir,mkdirat"]
FAULTS = {
    "killed": [(calls, "signal=KILL") for calls in WRITES],
    "full disk": [(calls, "error=ENOSPC") for calls in ("write", "fsync", "mkdir,mkdirat")],
    "file held or folder read-only": [(WRITES[2], "error=EACCES"), (WRITES[4], "error=EROFS")],
}


def prepare(sandbox: Sandbox, command: str) -> None:
    """Two branches that differ in several files, of which a remote has one as its `main`."""

    def save(files: dict[str, str]) -> None:
        for name, text in files.items():
            (sandbox.folder / name).parent.mkdir(exist_ok=True)
            (sandbox.folder / name).write_text(text)

    sandbox.tenon("init")
    sandbox.tenon("remote", "add", "origin", "../hub")
    start = "addline 0, 0, 1, 0, <a>;\n"
    save({"plan.poml": start, "old/gone.txt": "gone"})
    sandbox.tenon("commit", "-m", "Start")
    shutil.rmtree(sandbox.folder / "old")
    save({"plan.poml": f"{start}modtranslate 1, 0, [<a>];\n", "new/added.txt": "added"})
    sandbox.tenon("commit", "-m", "Theirs")
    sandbox.tenon("push")
    for line in ("branch -m other", "switch -c main HEAD~1"):
        sandbox.tenon(*line.split())
    save({"plan.poml": f"{start}addcircle 0, 0, 1, <b>;\n"})
    if command != "commit":
        sandbox.tenon("commit", "-m", "Ours")
    if command == "undo":
        sandbox.tenon("merge", "other")
    if command == "pull":
        sandbox.tenon("clone", "../hub", "../second")
        (sandbox.folder / "../second/later.txt").write_text("later")
        for line in ("commit -m Later", "push"):
            sandbox.tenon("-C", "../second", *line.split())


def state(sandbox: Sandbox) -> object:
    """Runs a command before it reads the files, since that command recovers from the interruption."""
    sandbox.tenon("verify")
    paths = (path.relative_to(sandbox.folder) for path in sorted(sandbox.folder.rglob("*")) if path.is_file())
    files = {str(path): (sandbox.folder / path).read_bytes() for path in paths if path.parts[0] != ".tenon"}
    refs = [sandbox.folder / ".tenon" / name for name in ("HEAD", "refs/heads/main", "refs/releases/tender")]
    has_log = (sandbox.folder / ".tenon/refs/release-logs/tender").exists()
    return files, [ref.read_text() for ref in refs if ref.exists()], has_log


def copy(sandbox: Sandbox, name: str) -> Sandbox:
    folder = sandbox.folder.with_name(name)
    shutil.rmtree(folder, ignore_errors=True)
    return replace(sandbox, folder=shutil.copytree(sandbox.folder, folder))


def traced(sandbox: Sandbox, options: list[str], arguments: list[str]) -> tuple[subprocess.CompletedProcess[str], str]:
    log = sandbox.folder.with_suffix(".log")
    command = ["strace", "-qq", "-y", "-o", str(log), *options, str(sandbox.binary), *arguments]
    done = sandbox.run(command, timeout=60)
    return done, log.read_text()


def inject(sandbox: Sandbox, command: str, states: list[object], calls: str, fault: str) -> list[str]:
    faults: list[str] = []
    calls = ",".join(f"?{name}" for name in calls.split(","))
    for number in count(1):
        trial = copy(sandbox, f"trial-{calls[1:6]}")
        done, log = traced(trial, [f"--trace={calls}", f"--inject={calls}:{fault}:when={number}"], COMMANDS[command])
        if "INJECTED" not in log and "killed" not in log:
            return faults
        allowed = states if "KILL" in fault else [states[done.returncode == 0 or "the output" in done.stderr]]
        try:
            is_clear = "KILL" in fault or done.returncode == 0 or (done.returncode == 2 and "hint: " in done.stderr)
            now = state(trial)
            if now not in allowed or not is_clear:
                faults.append(f"{fault} at {calls} {number} left another state, with: {done.stderr}")
            elif now == states[0]:
                trial.tenon(*COMMANDS[command])
        except CommandFailed as error:
            faults.append(f"after {fault} at {calls} {number}: {error}")
    return faults


def sync_order(log: str) -> Iterator[str]:
    """A file is synced before it is renamed, and its folder before the next rename. Objects come before refs."""
    unsynced: set[str] = set()
    has_moved_ref = False
    folder = None
    for line in log.splitlines():
        if found := re.match(r"(write|fsync)\(\d+<(/[^>]*)>", line):
            if found[1] == "write":
                unsynced.add(found[2])
            else:
                unsynced.discard(found[2])
            folder = None if found[2] == folder else folder
        elif line.startswith("rename") and line.endswith("= 0"):
            source, target = re.findall(r'"([^"]*)"', line)
            if source in unsynced or folder or (has_moved_ref and "/objects/" in target):
                yield f"too early: {line}"
            has_moved_ref |= "/refs/heads/" in target or "/refs/releases/" in target
            folder = str(Path(target).parent)


def random_kills(sandbox: Sandbox, command: str, states: list[object], seconds: float) -> Iterator[str]:
    chance = random.Random(command)
    landed = 0
    while landed < 8:
        trial = copy(sandbox, "trial")
        with trial.started(*COMMANDS[command]) as process:
            time.sleep(chance.uniform(0, seconds))
        if process.returncode == -9:
            landed += 1
        else:
            seconds *= 0.7
        if state(trial) not in states:
            yield "kill -9 left another state"


def changing_file(sandbox: Sandbox) -> Iterator[str]:
    """Holds the command up in the middle of reading or writing, and saves the file meanwhile."""
    prepare(sandbox, "merge")
    plan = sandbox.folder / "plan.poml"
    for arguments, calls, said in [
        (["switch", "other"], "fsync", "was saved"),
        (["commit", "-m", "A"], "read", "changed"),
    ]:
        only = ["-f", "-P", str(plan)] if calls == "read" else []
        with ThreadPoolExecutor() as pool:
            run = pool.submit(traced, sandbox, [*only, f"--inject={calls}:delay_exit=200ms"], arguments)
            for number in count():
                if run.done():
                    break
                if calls == "read" or (sandbox.folder / ".tenon/tenon-stage").exists():
                    with plan.open("a") as file:
                        file.write(f"// {number}\n")
                time.sleep(0.01)
        if (
            said not in run.result()[0].stderr
            or json.loads(sandbox.tenon("--json", "show"))["version"]["message"] != "Ours"
        ):
            yield f"`{arguments[0]}` took a file that was being saved: {run.result()[0].stderr}"


def judge(sandbox: Sandbox, command: str) -> Iterator[str]:
    if command not in COMMANDS:
        yield from changing_file(sandbox)
        return
    prepare(sandbox, command)
    whole = copy(sandbox, "whole")
    start = time.monotonic()
    _, log = traced(whole, ["--trace=write,fsync,/rename"], COMMANDS[command])
    seconds = time.monotonic() - start
    states = [state(sandbox), state(whole)]
    if "rename" not in log or (states[0] == states[1]) != (command == "gc"):
        yield "the command did not do its work"
    yield from sync_order(log)
    for name, faults in FAULTS.items():
        with ThreadPoolExecutor(2) as pool:
            for found in pool.map(lambda each: inject(sandbox, command, states, *each), faults):
                yield from (f"{name}: {each}" for each in found)
    yield from random_kills(sandbox, command, states, seconds)


if __name__ == "__main__":
    judging.main([*COMMANDS, "a file that is saved meanwhile"], judge)
