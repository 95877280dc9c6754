"""Solve the paper's ten-unit system, have the answer proven, and write its report."""

from ucbenders import load_case, solve, verify, write_report

case = load_case("kazarlis-10")
result = solve(case, gap=1e-6, certificate="kazarlis-10.cert")
print(result)

verdict = verify(case, result, "kazarlis-10.cert")
print(f"{verdict.message}: the optimum is from {verdict.proven_bound:,.2f} to {verdict.cost:,.2f}")

write_report(case, result, "kazarlis-10.html")
