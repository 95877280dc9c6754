"""The package's version, in the lowest layer so that every other can read it."""

VERSION = "0.3.0"
