"""A merge is right or it stops. IfcOpenShell makes two edits, and Tenon merges them both ways round.

A merge that succeeds must be valid. Where the order of the edits makes no difference, it must also equal
one edit after the other, down to which records are shared.
"""

import argparse
import re
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from judging import Sandbox, parser_of_pairs
from pairs.choice import choose, ranked_pairs
from pairs.sides import touched
from pairs.states import BASES
from pairs.trial import FAILURES, Outcome, Trial, Verdict
from pairs.units import CONVERSIONS


def read_options() -> argparse.Namespace:
    parser = parser_of_pairs(__doc__)
    parser.add_argument("--pairs", type=int, default=1500, metavar="N", help="more if some edit would be left out")
    parser.add_argument("--only", default="", metavar="REGEX", help="only pairs in which an edit's name matches")
    parser.add_argument("--against", default="", metavar="REGEX", help="what the other edit's name must match")
    parser.add_argument("--model", default="", metavar="REGEX", help="only base models whose name matches")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for the files of failures and false conflicts")
    parser.add_argument("--jobs", type=int, default=2, metavar="N", help="the number of processes")
    return parser.parse_args()


def judge_base(options: argparse.Namespace, count: int, index: int) -> list[Outcome]:
    with tempfile.TemporaryDirectory() as root:
        sandbox = Sandbox(options.binary.absolute(), Path(root), Path(root, "work"))
        sandbox.folder.mkdir()
        trial = Trial(BASES[index], sandbox)
        assert not trial.faults(trial.origin), f"{trial.name} is invalid: {trial.faults(trial.origin)}"
        footprints = {name: touched(trial.origin.graph, side.graph) for name, side in trial.sides.items()}
        # A conversion touches everything, and its pairs would crowd out all others.
        footprints |= dict.fromkeys(CONVERSIONS & footprints.keys(), frozenset())
        ranked = [
            pair
            for pair in ranked_pairs(footprints, f"{options.seed} {trial.name}")
            if any(
                re.search(options.only, one) and re.search(options.against, other)
                for one, other in ((pair.first, pair.second), (pair.second, pair.first))
            )
        ]
        # An edit that fits several models is sure to appear in the first of them.
        earlier = {name for base in BASES[:index] for name in base.edits()}
        wanted = {name for name in trial.edits.keys() - earlier if re.search(options.only, name)}
        return [outcome for pair in choose(ranked, wanted, count) for outcome in trial.judge(pair)]


def report(outcome: Outcome, keep: Path | None) -> None:
    if outcome.verdict in FAILURES:
        print(f"  FAILED {outcome.title}: {outcome.verdict.name.lower()}", flush=True)
        for reason in outcome.reasons:
            print(f"         {reason}")
    if keep and outcome.files:
        folder = keep / outcome.verdict.name.lower() / re.sub(r"\W+", "-", outcome.title).strip("-")
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in outcome.files.items():
            (folder / name).write_text(text, encoding="utf-8")


def main() -> None:
    options = read_options()
    indexes = [
        index
        for index, base in enumerate(BASES)
        if re.search(options.model, base.name) and any(re.search(options.only, name) for name in base.edits())
    ]
    if not indexes:
        sys.exit("no model has such an edit")
    sizes = [len(BASES[index].edits()) for index in indexes]
    shares = [round(options.pairs * size / sum(sizes)) for size in sizes]
    counts: Counter[Verdict] = Counter()
    with ProcessPoolExecutor(options.jobs) as pool:
        for outcomes in pool.map(partial(judge_base, options), shares, indexes):
            for outcome in outcomes:
                report(outcome, options.keep)
                counts[outcome.verdict] += 1

    kinds = {name for index in indexes for name in BASES[index].edits() if re.search(options.only, name)}
    has_failed = any(counts[verdict] for verdict in FAILURES)
    merges = counts.total()
    print(f"  {'FAILED' if has_failed else 'ok':6} {len(kinds)} kinds of edit, {merges // 2} pairs, {merges} merges")
    print(f"         {', '.join(f'{counts[verdict]} {verdict.value}' for verdict in Verdict)}")
    sys.exit(int(has_failed))


if __name__ == "__main__":
    main()
