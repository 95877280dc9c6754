"""The command line: arguments in, one library call, text out.

Each command is one file, with `add_arguments` and `run`. It imports the library inside `run`,
so that ``--help`` never waits for NumPy.
"""
