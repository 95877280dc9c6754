"""Readers and writers, one format to a file. Readers translate; the solver sees one model."""
