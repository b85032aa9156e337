"""Other solvers of the problems that trp solves."""
