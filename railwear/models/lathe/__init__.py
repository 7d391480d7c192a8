"""The lathe: learn a depot's practice, run its fleet forward, and plan the next weeks.

In go a depot's `history` of inspections and visits, and the wear model's outlook. Out come the
lathe's workload, wheelsets' whole lives, policies compared, and work orders. `depot` defines the
terms and the types. This package serves the nightly run, and is not part of the public Python.

1. `learn` reads the history: `practice` finds the triggers and what goes along (by `thresholds`),
   `damage` fits a life law to each reason that is left, and `cut` learns the metal lost.
2. `simulator` runs `lanes` of `axles` from visit to visit, on the wear of `paths`.
3. `outcomes` counts the present practice's work and lives with it, and `policies` compares others.
   `moments` gives a large depot's work from a few runs of each vehicle.
4. `orders` gathers due axles into visits, and `schedule` puts them into weeks.

`diameters` keeps a vehicle's differences with the least loss, for the simulator and the orders.
"""
