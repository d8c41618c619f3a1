"""The problems, and the two engines that solve them. `engine.solve_all` is the way in."""
