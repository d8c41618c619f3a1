"""The programs, and the two engines that solve them. `dispatch.solve_all` is the way in."""
