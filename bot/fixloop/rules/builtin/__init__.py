"""The built-in rules, one a file, each with its examples. The file's name is the rule's."""
