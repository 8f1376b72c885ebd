"""The parts of `judge_pairs.py`: models, edits, and the means to compare and check what a merge wrote."""
