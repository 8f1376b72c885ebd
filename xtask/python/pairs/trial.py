"""Merges a pair of edits both ways round, and gives each merge a verdict."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

from judging import Panicked, Sandbox
from pairs.choice import Exported, Pair
from pairs.difference import describe
from pairs.export import export_again
from pairs.sides import clashes, mix_ups
from pairs.states import Base, State
from pairs.units import CONVERSIONS, RELABELLINGS
from pairs.validity import Fault, faults_of


class Verdict(Enum):
    RIGHT = "right"
    #: The edits do not commute, so there is no one result to expect.
    VALID = "valid where the order matters"
    CONFLICT = "conflicts"
    FALSE_CONFLICT = "false conflicts"
    WRONG = "wrong"
    INVALID = "invalid"
    ERROR = "errors"


FAILURES = (Verdict.WRONG, Verdict.INVALID, Verdict.ERROR)


@dataclass(frozen=True)
class Outcome:
    title: str
    verdict: Verdict
    reasons: list[str]
    #: The texts of the files, if somebody may want to look at them.
    files: dict[str, str] = field(default_factory=dict)


class Trial:
    """The merges on one base model."""

    def __init__(self, base: Base, sandbox: Sandbox) -> None:
        self.name = base.name
        self.sandbox = sandbox
        self.edits = base.edits()
        self.origin = base.build()
        self.sides = {name: self.origin.after(name, work) for name, work in self.edits.items()}
        self.known_faults: dict[str, list[Fault]] = {}

    def faults(self, state: State) -> list[Fault]:
        if state.text not in self.known_faults:
            path = self.sandbox.folder / "checked.ifc"
            path.write_text(state.text, encoding="utf-8")
            self.known_faults[state.text] = faults_of(path)
        return self.known_faults[state.text]

    def new_faults(self, state: State, pair: Pair) -> list[Fault]:
        return [
            fault
            for fault in self.faults(state)
            if not any(fault in self.faults(self.sides[name]) for name in (pair.first, pair.second))
        ]

    def in_turn(self, first: str, second: str) -> State | None:
        """One edit after the other, unless the first takes away what the second needs.

        The numbers that the second edit enters are in the units of the base, whatever the first did to those.
        """
        work = self.edits[second]
        try:
            if second not in CONVERSIONS | RELABELLINGS.keys():
                if first in CONVERSIONS:
                    return self.sides[second].after(first, self.edits[first])
                if first in RELABELLINGS:
                    work = RELABELLINGS[first].as_meant(work)
            return self.sides[first].after(second, work)
        except Exception:
            return None

    def objection(self, pair: Pair, orders: list[State], merged: State) -> list[str]:
        """What is certainly wrong with a merge of edits that do not commute."""
        first = self.sides[pair.first].graph
        second = self.sides[pair.second].graph
        reasons = [f"both sides set {place}" for place in clashes(self.origin.graph, first, second)]
        reasons += mix_ups(self.origin.graph, first, second, merged.graph)
        for name, other in ((pair.first, pair.second), (pair.second, pair.first)):
            if name in RELABELLINGS:
                meant = self.in_turn(name, other)
                if not meant or not merged.graph.equals(meant.graph):
                    reasons.append(f"the numbers of {other} are read in another unit")
        if len(orders) == 2 and not first.equals(second):
            for side, order, lost in ((first, orders[0], pair.second), (second, orders[1], pair.first)):
                if merged.graph.equals(side) and not order.graph.equals(side):
                    reasons.append(f"nothing is left of {lost}")
        return reasons

    def weigh(self, pair: Pair, orders: list[State], merged: State | None) -> tuple[Verdict, list[str]]:
        """`merged` is None after a conflict."""
        if merged and (faults := self.new_faults(merged, pair)):
            return Verdict.INVALID, [f"{fault.rule}: {fault.detail[:300]}" for fault in faults[:3]]
        agree = len(orders) == 2 and orders[0].graph.equals(orders[1].graph)
        if merged and agree and merged.graph.equals(orders[0].graph):
            return Verdict.RIGHT, []
        commute = agree and not self.new_faults(orders[0], pair)
        if not merged:
            return Verdict.FALSE_CONFLICT if commute else Verdict.CONFLICT, []
        if commute:
            return Verdict.WRONG, describe(orders[0].graph, merged.graph)
        reasons = self.objection(pair, orders, merged)
        return Verdict.WRONG if reasons else Verdict.VALID, reasons

    def merge(self, pair: Pair, orders: list[State], files: dict[str, str]) -> tuple[Verdict, list[str]]:
        """Adds the result to `files`."""
        folder = self.sandbox.folder
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        (folder / "merged.ifc").unlink(missing_ok=True)
        try:
            done = self.sandbox.run([str(self.sandbox.binary), "merge-file", *files, "merged.ifc"], timeout=120)
        except Panicked as error:
            return Verdict.ERROR, [str(error)]
        if done.returncode not in (0, 1):
            return Verdict.ERROR, [f"status {done.returncode}: {done.stderr.strip()}"]
        files["report.txt"] = done.stdout
        files["merged.ifc"] = (folder / "merged.ifc").read_text(encoding="utf-8")
        return self.weigh(pair, orders, None if done.returncode else State(files["merged.ifc"], {}))

    def judge(self, pair: Pair) -> Iterator[Outcome]:
        ways = ((pair.first, pair.second), (pair.second, pair.first))
        orders = [state for way in ways if (state := self.in_turn(*way))]
        texts = {}
        for name, exported in ((pair.first, Exported.FIRST), (pair.second, Exported.SECOND)):
            text = self.sides[name].text
            texts[name] = export_again(text, name) if pair.exported in (exported, Exported.BOTH) else text
        for ours, theirs in ways:
            if {ours, theirs} <= CONVERSIONS and (last := self.in_turn(theirs, ours)):
                # The building is the same in either unit, and ours counts.
                orders = [last, last]
            files = {"base.ifc": self.origin.text, "ours.ifc": texts[ours], "theirs.ifc": texts[theirs]}
            verdict, reasons = self.merge(pair, orders, files)
            files |= {f"in-turn-{number}.ifc": state.text for number, state in enumerate(orders, start=1)}
            exported_sides = [side for side in (ours, theirs) if texts[side] != self.sides[side].text]
            names = [f"{side} (exported)" if side in exported_sides else side for side in (ours, theirs)]
            is_notable = verdict in (*FAILURES, Verdict.FALSE_CONFLICT)
            yield Outcome(f"{self.name}: {' + '.join(names)}", verdict, reasons, files if is_notable else {})
