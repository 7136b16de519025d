"""One module a command, each with `add_to(commands)`, which sets `run(args) -> exit code`."""
