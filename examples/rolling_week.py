"""Schedule a week a day at a time, looking half a day further ahead."""

from dataclasses import replace

from ucbenders import Reserve, check_schedule, load_case, solve_rolling

day = load_case("kazarlis-10")
demand = [share * load for share in (1, 1, 0.95, 1, 0.9, 0.75, 0.7) for load in day.demand]
week = replace(day, name="week", demand=demand, reserves=[Reserve([load / 10 for load in demand])])

result = solve_rolling(week, window=36, step=24)
assert check_schedule(week, result.schedule).feasible

print(f"{week.periods} periods cost {result.objective:,.2f}; {result.notes[0]}")
for name, statuses in result.commitment.items():
    print(f"{name:4}", "".join("#" if on else "." for on in statuses))
