"""What the judges share. A judge is a script `judge_*.py` that hands its cases to `main`."""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

#: Tenon's own words for a panic, and those of Rust's standard library.
SIGNS_OF_PANIC = ("has a bug", "panicked at")


class CommandFailed(Exception):
    """Tenon exited with an unexpected status."""


class Panicked(CommandFailed):
    """Tenon reported a bug of its own."""


def refuse_panic(command: Sequence[str], printed: str) -> None:
    """A panic exits with 2 and a hint, as every error does, so the exit status cannot show it."""
    if any(sign in printed for sign in SIGNS_OF_PANIC):
        raise Panicked(f"`{' '.join(command)}` crashed: {printed}")


@dataclass(frozen=True)
class Sandbox:
    """An empty folder in which Tenon runs with a fixed author and none of the user's settings."""

    binary: Path
    corpus: Path
    folder: Path

    def environment(self) -> dict[str, str]:
        names = ["HOME", "USERPROFILE", "APPDATA", "XDG_CONFIG_HOME", "XDG_DATA_HOME"]
        author = {"GIT_AUTHOR_NAME": "Judge", "GIT_AUTHOR_EMAIL": "judge@example.org"}
        author["GIT_AUTHOR_DATE"] = "1740992400 +0000"
        return {**os.environ, **dict.fromkeys(names, str(self.folder.parent)), **author}

    def run(
        self, command: Sequence[str], variables: dict[str, str] | None = None, **options: Any
    ) -> subprocess.CompletedProcess[str]:
        """Runs Tenon, or a program that starts it. Any exit status is accepted, but no panic."""
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment() | (variables or {}),
            capture_output=True,
            encoding="utf-8",
            **options,
        )
        refuse_panic(command, done.stdout + done.stderr)
        return done

    @contextmanager
    def started(self, *arguments: str) -> Iterator[subprocess.Popen[str]]:
        """Runs Tenon in the background, and kills it at the end of the block."""
        command = [str(self.binary), *arguments]
        pipe = subprocess.PIPE
        with subprocess.Popen(
            command, cwd=self.folder, env=self.environment(), stdout=pipe, stderr=pipe, encoding="utf-8"
        ) as process:
            try:
                yield process
            finally:
                process.kill()
                refuse_panic(command, "".join(process.communicate()))

    def tenon(self, *arguments: str, status: int = 0) -> str:
        done = self.run([str(self.binary), *arguments], timeout=120)
        if done.returncode != status:
            raise CommandFailed(
                f"`tenon {' '.join(arguments)}` exited with {done.returncode}: {done.stderr or done.stdout}"
            )
        return done.stdout


def parser_of_pairs(description: str | None) -> argparse.ArgumentParser:
    """The arguments of every judge that merges seeded pairs of edits."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("binary", type=Path)
    parser.add_argument("real_models", type=Path, nargs="?", help="not used; every judge is given this folder")
    parser.add_argument("--seed", default="1")
    return parser


def main(cases: Iterable[str], judge: Callable[[Sandbox, str], Iterator[str]]) -> None:
    """Runs `judge` on each case in a sandbox of its own. A case passes if it yields no fault."""
    binary, corpus = map(Path, sys.argv[1:])
    has_failed = False
    for case in cases:
        with tempfile.TemporaryDirectory() as root:
            sandbox = Sandbox(binary, corpus, Path(root, "work"))
            sandbox.folder.mkdir()
            try:
                faults = list(judge(sandbox, case))
            except CommandFailed as error:
                faults = [str(error)]
        print(f"  {'FAILED' if faults else 'ok':6} {case}", flush=True)
        for fault in faults[:10]:
            print(f"         {fault}")
        has_failed |= bool(faults)
    sys.exit(int(has_failed))
