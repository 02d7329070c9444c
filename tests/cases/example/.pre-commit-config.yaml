repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format
        language: system
        types: [python]
      - id: double-quote-string-fixer
        name: single quotes
        entry: double-quote-string-fixer
        language: system
        types: [python]
      - id: check-toml
        name: check toml
        entry: check-toml
        language: system
        types: [toml]
