"""Press Ctrl-C at a chosen call."""

from itertools import count


def interrupting(function, on_call):
    calls = count(1)

    def interrupted(*arguments):
        if next(calls) in on_call:
            raise KeyboardInterrupt
        return function(*arguments)

    return interrupted
