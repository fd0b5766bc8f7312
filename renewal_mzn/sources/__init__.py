"""Where cases come from: timetables, lists of works, the generator and the example."""
