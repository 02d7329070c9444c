"""Text by itself: lines, edits, diffs, encodings, patterns and the syntax check."""
