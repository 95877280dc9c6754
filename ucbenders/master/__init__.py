"""The master problem: its columns, its rows, and cuts as rows of it."""
