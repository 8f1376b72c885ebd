"""One module for each trade: the part that it adds to a base model, and the edits of that part."""
