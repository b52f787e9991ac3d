"""Price 500 concert tickets from Python."""

import market_sim as ms

market = ms.Market(buyers=4000, inventory=500, max_price=250)
demand = ms.demand.Normal(mean=80, sd=30)
scenario = ms.Scenario(market, demand, ["auto", "capped-ucb", ms.strategies.Fixed(75)])

print(f"the best fixed price is ${ms.compute_benchmarks(scenario).best_price:.2f}")
for result in ms.run(scenario):
    print(f"{result.strategy:12} ${result.revenue:,.0f}, or {result.share:.1%} of what that earns")
