"""A merge of whole drawings loses nothing, or it stops. ezdxf makes two edits, and Tenon merges them both ways round.

A merge that succeeds must have every change of both sides and nothing else, unless it warns of what it dropped.
It must have no fault that neither side has. A conflict is no failure.
"""

import argparse
import gc
import itertools
import logging
import re
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from drawing_merges.base import VERSIONS
from drawing_merges.choice import Pair, ranked_pairs
from drawing_merges.trial import FAILURES, Outcome, Trial, Verdict
from judging import Sandbox, parser_of_pairs


def read_options() -> argparse.Namespace:
    parser = parser_of_pairs(__doc__)
    parser.add_argument("--pairs", type=int, default=300, metavar="N", help="at most so many")
    parser.add_argument("--only", default="", metavar="REGEX", help="only pairs in which an edit's name matches")
    parser.add_argument("--against", default="", metavar="REGEX", help="what the other edit's name must match")
    parser.add_argument("--conflicts", action="store_true", help="list false conflicts and excused losses too")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for the files of failures and of those two")
    parser.add_argument("--jobs", type=int, default=2, metavar="N", help="the number of processes")
    return parser.parse_args()


def is_wanted(pair: Pair, options: argparse.Namespace) -> bool:
    orders = itertools.permutations(side.edit for side in pair)
    return any(re.search(options.only, one) and re.search(options.against, other) for one, other in orders)


def judge_version(options: argparse.Namespace, chosen: list[tuple[str, Pair]], version: str) -> list[Outcome]:
    # ezdxf logs some of the faults that the judge reports.
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    # With the usual threshold, much time goes into searching the stored states for garbage.
    gc.set_threshold(100_000)
    with tempfile.TemporaryDirectory() as root:
        sandbox = Sandbox(options.binary.absolute(), Path(root), Path(root, "work"))
        sandbox.folder.mkdir()
        trial = Trial(version, sandbox, options.keep)
        return [outcome for own, pair in chosen if own == version for outcome in trial.judge(*pair)]


def report(outcome: Outcome, lists_conflicts: bool) -> None:
    has_failed = outcome.verdict in FAILURES
    if has_failed or (lists_conflicts and outcome.verdict in (Verdict.FALSE_CONFLICT, Verdict.WARNED)):
        print(f"  {'FAILED' if has_failed else 'note':6} {outcome.title}: {outcome.verdict.name.lower()}", flush=True)
        for reason in outcome.reasons[:5]:
            print(f"         {reason}")


def main() -> None:
    options = read_options()
    chosen = [(version, pair) for version, pair in ranked_pairs(options.seed) if is_wanted(pair, options)]
    del chosen[options.pairs :]
    if not chosen:
        sys.exit("no pair has such edits")
    counts: Counter[Verdict] = Counter()
    with ProcessPoolExecutor(options.jobs) as pool:
        for outcome in itertools.chain.from_iterable(pool.map(partial(judge_version, options, chosen), VERSIONS)):
            report(outcome, options.conflicts)
            counts[outcome.verdict] += 1

    kinds = {side.edit for _, pair in chosen for side in pair}
    has_failed = any(counts[verdict] for verdict in FAILURES)
    result = "FAILED" if has_failed else "ok"
    print(f"  {result:6} {len(kinds)} kinds of edit, {len(chosen)} pairs, {counts.total()} merges")
    print(f"         {', '.join(f'{counts[verdict]} {verdict.value}' for verdict in Verdict)}")
    sys.exit(int(has_failed))


if __name__ == "__main__":
    main()
