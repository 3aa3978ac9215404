"""The conic program, its reduction, its solvers and the check of their answers."""
