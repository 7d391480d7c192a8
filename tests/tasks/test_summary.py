"""The lines that a run ends with."""


def test_a_count_of_one_takes_the_singular(depot):
    row = "C1,1L,wheel,2025-01-10,1000,flange_thickness,31.0\n"
    depot.drop(
        "inspections/a.csv", "vehicle,position,component,date,odometer,parameter,value\n" + row * 2
    )
    assert "read 1 new file; 1 row loaded, 1 duplicate, 0 rejected." in depot.run().output
    assert "read 0 new files; 0 rows loaded, 0 duplicates, 0 rejected." in depot.run().output
