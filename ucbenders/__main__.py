"""``python -m ucbenders`` is the ``ucbenders`` command."""

from ucbenders.cli.main import run

if __name__ == "__main__":
    run()
