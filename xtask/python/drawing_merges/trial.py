"""Makes the sides of a pair, has Tenon merge them both ways round, and judges the results."""

import json
import re
import shutil
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from ezdxf.filemanagement import readfile
from ezdxf.lldxf.const import DXFError

from drawing_merges import base
from drawing_merges.catalogue import EDITS
from drawing_merges.comparison import changed_records, losses
from drawing_merges.faults import faults_of_audit, faults_of_drawing, faults_of_file
from drawing_merges.names import Names
from drawing_merges.states import State, read_state
from judging import Panicked, Sandbox


class Verdict(Enum):
    RIGHT = "right"
    WARNED = "with a warning of what was dropped"
    CONFLICT = "conflicts"
    FALSE_CONFLICT = "false conflicts"
    LOST = "with a loss"
    UNSOUND = "with a new fault"
    ERROR = "errors or panics"


FAILURES = (Verdict.LOST, Verdict.UNSOUND, Verdict.ERROR)


class Side(NamedTuple):
    edit: str
    variant: int

    def __str__(self) -> str:
        return self.edit + " (variant)" * self.variant


@dataclass(frozen=True)
class Outcome:
    title: str
    verdict: Verdict
    reasons: list[str]


@dataclass(frozen=True)
class Reading:
    """A file, and what ezdxf finds in it."""

    path: Path
    state: State
    faults: set[str]


def read(path: Path) -> Reading:
    drawing = readfile(path)
    names = Names(drawing)
    state = read_state(drawing, names)
    faults = {*faults_of_file(path, names), *faults_of_drawing(drawing, names), *faults_of_audit(drawing, names)}
    return Reading(path, state, faults)


def words_for(conflict: Any) -> str:
    subject = (conflict["object"] or {}).get("id", "")
    return f"{conflict['kind']} {subject}: {conflict['reason'] or conflict.get('edits')}"


class Trial:
    """The base drawing in one version of DXF, and the sides that were made of it so far."""

    def __init__(self, version: str, sandbox: Sandbox, keep: Path | None) -> None:
        self.version = version
        self.sandbox = sandbox
        self.keep = keep
        path = sandbox.folder / "base.dxf"
        base.build(version).saveas(path)
        # ezdxf completes some records when it loads them, which must not count as a part of each edit.
        readfile(path).save()
        self.origin = read(path)
        assert not self.origin.faults, f"the base drawing has faults: {self.origin.faults}"
        self.sides: dict[Side, Reading] = {}

    def edited(self, start: Path, side: Side, name: str) -> Reading:
        drawing = readfile(start)
        EDITS[side.edit].change(drawing, side.variant)
        path = self.sandbox.folder / f"{name}.dxf"
        drawing.saveas(path)
        return read(path)

    def side(self, side: Side) -> Reading:
        if side not in self.sides:
            self.sides[side] = self.edited(self.origin.path, side, f"side {len(self.sides)}")
            # An edit that the state cannot see could be lost without notice.
            touched = self.touched(side)
            assert bool(touched) != EDITS[side.edit].is_idle, f"{side} changes {touched or 'nothing'}"
        return self.sides[side]

    def touched(self, side: Side) -> set[str]:
        return changed_records(self.origin.state, self.side(side).state)

    def are_independent(self, one: Side, other: Side) -> bool:
        if self.touched(one) & self.touched(other):
            return False
        try:
            forth = self.edited(self.side(one).path, other, "in turn")
            back = self.edited(self.side(other).path, one, "in turn")
        except (DXFError, LookupError, ValueError, AttributeError):
            # The second edit needs what the first took away.
            return False
        is_sound = forth.faults | back.faults <= self.side(one).faults | self.side(other).faults
        # In turn, ezdxf leaves out a pointer to what is gone, and takes numbers in whatever unit the drawing has.
        is_whole = not losses(self.origin.state, self.side(one).state, self.side(other).state, forth.state)
        return is_sound and is_whole and forth.state.facts == back.state.facts

    def judge(self, one: Side, other: Side) -> list[Outcome]:
        outcomes = []
        is_independent = None
        for ours, theirs in ((one, other), (other, one)):
            verdict, reasons = self.merge(ours, theirs)
            if verdict == Verdict.CONFLICT:
                is_independent = self.are_independent(one, other) if is_independent is None else is_independent
                verdict = Verdict.FALSE_CONFLICT if is_independent else verdict
            outcomes.append(Outcome(f"{self.version}: {ours} + {theirs}", verdict, reasons))
            if self.keep and verdict not in (Verdict.RIGHT, Verdict.CONFLICT):
                self.copy_files(self.keep, outcomes[-1], ours, theirs)
        return outcomes

    def merge(self, ours: Side, theirs: Side) -> tuple[Verdict, list[str]]:
        merged = self.sandbox.folder / "merged.dxf"
        merged.unlink(missing_ok=True)
        files = [path.name for path in (self.origin.path, self.side(ours).path, self.side(theirs).path, merged)]
        try:
            done = self.sandbox.run([str(self.sandbox.binary), "merge-file", "--json", *files], timeout=120)
        except Panicked as panic:
            return Verdict.ERROR, [str(panic)]
        if done.returncode not in (0, 1):
            return Verdict.ERROR, [f"status {done.returncode}: {' '.join((done.stdout + done.stderr).split())}"]
        report = json.loads(done.stdout)
        if done.returncode:
            return Verdict.CONFLICT, list(map(words_for, report["conflicts"]))
        try:
            result = read(merged)
        except Exception as error:
            # ezdxf raises all kinds of error for a broken file.
            return Verdict.UNSOUND, [f"ezdxf cannot read the result: {error!r}"]
        return self.judge_result(ours, theirs, result, report)

    def judge_result(self, ours: Side, theirs: Side, result: Reading, report: Any) -> tuple[Verdict, list[str]]:
        sides = self.side(ours), self.side(theirs)
        faults = sorted(result.faults - sides[0].faults - sides[1].faults)
        if ours.edit == theirs.edit and EDITS[ours.edit].is_exclusive:
            faults.append("two definitions of one thing were laid over each other")
        lost = losses(self.origin.state, sides[0].state, sides[1].state, result.state)
        warnings = [warning["message"] for warning in report["warnings"] if warning["kind"] == "dropped"]
        if faults:
            return Verdict.UNSOUND, faults + lost
        if lost:
            return (Verdict.WARNED, warnings + lost) if warnings else (Verdict.LOST, lost)
        return Verdict.RIGHT, []

    def copy_files(self, keep: Path, outcome: Outcome, ours: Side, theirs: Side) -> None:
        folder = keep / outcome.verdict.name.lower() / re.sub(r"\W+", "-", outcome.title).strip("-")
        folder.mkdir(parents=True, exist_ok=True)
        files = {"base": self.origin.path, "ours": self.side(ours).path, "theirs": self.side(theirs).path}
        for name, path in (files | {"merged": self.sandbox.folder / "merged.dxf"}).items():
            if path.exists():
                shutil.copy(path, folder / f"{name}.dxf")
