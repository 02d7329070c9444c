"""`fixloop merge`: merging branches across a mass fix. Start reading at merge.py."""
