"""Records and settings in, result tables out. Nothing here opens the store or reads the clock.

The packages act in this order:

1. `histories` turns records into each part's readings, cycles and lives.
2. `wear` takes one component and vehicle class through `sections` (the fleet by age), `forecast`
   (each part's remaining useful life) and the undated parts of `plan` and `lathe`. For a large
   class, `division` gives it a sample to fit, and then one piece at a time.
3. `studies` computes strength and suspension studies, and `life` fits life laws and systems.
4. `plan` and `lathe` add the calendar: due dates, workload and work orders.
5. `alerts` judges all these results against the rules.

They share `limits` (which limit applies to a part), `parameters` (the settings as a table), `reach`
(how far past the records a figure may go), `results` (validation and faults), `tallies`
(warnings with a count) and `words`.
"""
