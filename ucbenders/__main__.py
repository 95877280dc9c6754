"""``python -m ucbenders`` is the ``ucbenders`` command."""

from ucbenders.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
