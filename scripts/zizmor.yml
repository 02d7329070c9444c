# The workflows in docs/ are examples, in which fixloop's own address is a placeholder.
rules:
  unpinned-uses:
    config:
      policies:
        OWNER/fixloop: ref-pin
        "*": hash-pin
