"""yamllint only checks YAML."""

from fixloop.tools.shared.description import Tool

TOOL = Tool(
    "yamllint",
    fixes=False,
    # With `--strict`, 2 stands for warnings.
    crash_statuses=(255,),
    settings=((".yamllint", ""), (".yamllint.yaml", ""), (".yamllint.yml", "")),
    reads_shared=False,
)
