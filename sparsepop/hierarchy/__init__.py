"""The public relaxation and its solution."""
