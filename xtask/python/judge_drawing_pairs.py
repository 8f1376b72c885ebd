"""A merge within one entity is right or it stops. ezdxf makes two edits, and Tenon merges them both ways round.

Every result must pass ezdxf's audit. Where the order of the edits makes no difference, a merge that succeeds must
equal one edit after the other. A conflict must be about the entity, and tell the two edits apart in words.
"""

import argparse
import itertools
import json
import random
import re
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Any

from ezdxf.filemanagement import new, readfile

from drawing_pairs.states import differences, picture, state
from drawing_pairs.subjects import SUBJECTS, redrawn
from judging import Sandbox, parser_of_pairs


class Verdict(Enum):
    EQUAL = "equal to one edit after the other"
    SOUND = "sound where the order matters"
    CONFLICT = "conflicts"
    FALSE_CONFLICT = "conflicts although the order makes no difference"
    WRONG = "wrong"


Outcome = tuple[Verdict, str]


class Trial:
    """A drawing with one subject, and a file for each edit of it."""

    def __init__(self, name: str, version: str, sandbox: Sandbox) -> None:
        self.name = name
        self.subject = SUBJECTS[name]
        self.sandbox = sandbox
        drawing: Any = new(version)
        for layer in ("WALLS", "DOORS", "OLD"):
            drawing.layers.add(layer)
        drawing.styles.add("Notes", font="txt.shx")
        drawing.dimstyles.add("Plans", dxfattribs={"dimtad": 1, "dimtxt": 0.25, "dimgap": 0.1})
        drawing.appids.add("COSTS")
        # An entity that stays as it is shows that this program keeps handles.
        drawing.modelspace().add_point((50, 50))
        self.handle = self.subject.make(drawing.modelspace()).dxf.handle
        drawing.saveas(self.path("origin"))
        if name == "dimension":
            # A style gets its defaults when it is saved, so the picture is drawn again with those.
            dimension = self.read("origin")
            redrawn(lambda _: None)(dimension)
            dimension.doc.saveas(self.path("origin"))
        for edit in self.subject.edits:
            self.edited("origin", edit).doc.saveas(self.path(edit))

    def path(self, name: str) -> Path:
        return self.sandbox.folder / f"{name}.dxf"

    def read(self, name: str) -> Any:
        return readfile(self.path(name)).entitydb[self.handle]

    def edited(self, name: str, edit: str) -> Any:
        entity = self.read(name)
        self.subject.edits[edit](entity)
        return entity

    def in_turn(self, first: str, second: str) -> Any:
        """`None` if the second edit needs what the first removed."""
        try:
            self.edited(first, second).doc.saveas(self.path("in turn"))
        except AttributeError:
            return None
        return self.read("in turn")

    def judge(self, first: str, second: str) -> list[Outcome]:
        one, other = self.in_turn(first, second), self.in_turn(second, first)
        commutes = one is not None and other is not None and state(one) == state(other)
        orders = ((first, second), (second, first))
        outcomes = [self.merge(ours, theirs, [one, other] if commutes else []) for ours, theirs in orders]
        if outcomes[0][0] != outcomes[1][0] and all(verdict != Verdict.WRONG for verdict, _ in outcomes):
            outcomes[0] = Verdict.WRONG, "the outcome depends on which side is ours"
        return [
            (verdict, f"{self.name}: {ours} + {theirs}: {reason}")
            for (ours, theirs), (verdict, reason) in zip(orders, outcomes, strict=True)
        ]

    def merge(self, ours: str, theirs: str, expected: list[Any]) -> Outcome:
        files = [self.path(name).name for name in ("origin", ours, theirs, "merged")]
        done = self.sandbox.run([str(self.sandbox.binary), "merge-file", *files, "--json"])
        if done.returncode not in (0, 1):
            return Verdict.WRONG, done.stdout + done.stderr
        report = json.loads(done.stdout)
        if faults := [fault for conflict in report["conflicts"] for fault in faults_in_words(conflict)]:
            return Verdict.WRONG, faults[0]
        merged = self.read("merged")
        audit = merged.doc.audit()
        if audit.errors or audit.fixes:
            return Verdict.WRONG, f"the audit says: {(audit.errors + audit.fixes)[0].message}"
        if done.returncode:
            edits = [conflict.get("edits") for conflict in report["conflicts"]]
            return Verdict.FALSE_CONFLICT if expected else Verdict.CONFLICT, str(edits)
        if {ours, theirs} <= set(self.subject.outlines):
            return Verdict.WRONG, "two edits of one outline were mixed"
        if not expected:
            return Verdict.SOUND, ""
        # Where the text of a dimension goes is a part of its picture.
        excused = {"text_midpoint": None} if report["warnings"] else {}
        faults = differences(state(merged) | excused, state(expected[0]) | excused)
        if not report["warnings"] and picture(merged) not in map(picture, expected):
            faults.append("the picture shows something else, and nothing warns of that")
        return (Verdict.WRONG, "; ".join(faults)) if faults else (Verdict.EQUAL, "")


def faults_in_words(conflict: dict[str, Any]) -> list[str]:
    if conflict["kind"] != "both-changed":
        return [f"a conflict of the kind {conflict['kind']}: {conflict['reason']}"]
    edits = conflict["edits"]
    if conflict["feature"] == "Picture":
        return []
    is_clear = edits["ours"] != edits["theirs"] and not re.search(r"group \d|\b[0-9a-f]{6}\b(?<!\d{6})", str(edits))
    return [] if is_clear else [f"nobody can choose by {edits}"]


def judge_subject(options: argparse.Namespace, name: str) -> list[Outcome]:
    chance = random.Random(f"{options.seed} {name}")
    pairs = list(itertools.combinations(SUBJECTS[name].edits, 2))
    with tempfile.TemporaryDirectory() as root:
        sandbox = Sandbox(options.binary.absolute(), Path(root), Path(root, "work"))
        sandbox.folder.mkdir()
        trial = Trial(name, chance.choice(["R2004", "R2010", "R2018"]), sandbox)
        chosen = chance.sample(pairs, min(len(pairs), options.pairs))
        return [outcome for pair in chosen for outcome in trial.judge(*pair)]


def main() -> None:
    parser = parser_of_pairs(__doc__)
    parser.add_argument("--pairs", type=int, default=16, metavar="N", help="at most so many for each subject")
    parser.add_argument("--only", default="", metavar="REGEX", help="only subjects whose name matches")
    parser.add_argument("--conflicts", action="store_true", help="list the conflicts too")
    options = parser.parse_args()
    names = [name for name in SUBJECTS if re.search(options.only, name)]
    counts: Counter[Verdict] = Counter()
    with ProcessPoolExecutor(2) as pool:
        for verdict, words in itertools.chain.from_iterable(pool.map(partial(judge_subject, options), names)):
            counts[verdict] += 1
            if verdict == Verdict.WRONG:
                print(f"  FAILED {words}", flush=True)
            elif options.conflicts and verdict in (Verdict.CONFLICT, Verdict.FALSE_CONFLICT):
                print(f"  {verdict.name.lower()} {words}", flush=True)
    kinds = sum(len(SUBJECTS[name].edits) for name in names)
    result = "FAILED" if counts[Verdict.WRONG] else "ok"
    print(f"  {result:6} {len(names)} subjects, {kinds} edits, {counts.total() // 2} pairs, {counts.total()} merges")
    print(f"         {', '.join(f'{counts[verdict]} {verdict.value}' for verdict in Verdict)}")
    sys.exit(int(bool(counts[Verdict.WRONG])))


if __name__ == "__main__":
    main()
