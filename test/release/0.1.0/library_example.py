from tpswap_ros import Grid, Scenario, check_plan, solve, write_plan

grid = Grid([[1, 1, 1, 1], [1, 0, 0, 1], [1, 1, 1, 1]])  # Rows from the top; 1 is free.
scenario = Scenario.from_xy(grid, starts=[(0, 0), (0, 2)], targets=[(3, 0), (3, 2)])
solution = solve(scenario, solver="tp-swap", range=2, max_steps=100)

plan = solution.plan
assert solution.solved and check_plan(scenario, plan) == []
assert (plan.makespan, plan.flowtime, plan.paper_flowtime(scenario.targets)) == (3, 6, 6)
assert grid.xy(plan.cells[-1, 0]) == (3, 0)
write_plan("plan.txt", grid, plan)
