"""From a plan to the files, the index and the branch, together; and back again."""
