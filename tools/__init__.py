"""The project's own tasks, which `./run` starts. They are not installed."""
