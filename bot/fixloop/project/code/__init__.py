"""The project's modules: what each binds, who takes it, and in what order they load."""
