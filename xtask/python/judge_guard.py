"""No judge can pass on a panic. Python stands in for Tenon, and prints what a panic would."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import judging
from judging import Panicked, Sandbox

PANIC = "import sys; print('error: Tenon has a bug: it failed', file=sys.stderr); sys.exit(2)"


def expect_error(sandbox: Sandbox) -> None:
    sandbox.tenon("-c", PANIC, status=2)


def run_in_background(sandbox: Sandbox) -> None:
    with sandbox.started("-c", PANIC) as process:
        process.wait()


CASES = {"a panic where an error is expected": expect_error, "a panic in the background": run_in_background}


def judge(sandbox: Sandbox, case: str) -> Iterator[str]:
    try:
        CASES[case](replace(sandbox, binary=Path(sys.executable)))
    except Panicked:
        return
    yield "it went unnoticed"


if __name__ == "__main__":
    judging.main(CASES, judge)
