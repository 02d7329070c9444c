# Serial, because fixloop starts its own workers and gives each tool one batch.
- id: fixloop
  name: fixloop
  description: Apply fixes until nothing changes.
  entry: fixloop fix
  language: python
  types_or: [python, pyi]
  require_serial: true
- id: fixloop-check
  name: fixloop check
  description: Fail while fixes are pending, and change nothing.
  entry: fixloop check
  language: python
  types_or: [python, pyi]
  require_serial: true
