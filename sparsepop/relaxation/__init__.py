"""From a problem to cliques, bases and a conic program."""
