"""Following an upgrade: a change that alters what fixers do brings all their files into the run."""
