"""What a case, a schedule and a result are: frozen data, on the standard library alone."""
