"""The parts of `judge_drawing_pairs.py`."""
