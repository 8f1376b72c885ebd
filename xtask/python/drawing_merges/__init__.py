"""The parts of `judge_drawing_merges.py`."""
