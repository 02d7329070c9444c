"""The built-in rules, one a file, and what it takes to write and test another."""
