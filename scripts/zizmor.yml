# The workflows in docs/ are examples, so they name releases. docs/security.md says to pin commits.
rules:
  unpinned-uses:
    config:
      policies:
        actions/*: ref-pin
        OWNER/fixloop: ref-pin
