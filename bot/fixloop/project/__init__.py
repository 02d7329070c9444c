"""The user's project as modules: what each binds, who takes it, and in what order they load."""
