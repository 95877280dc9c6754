"""Where the master and the subproblem meet, and the record of a solve."""
