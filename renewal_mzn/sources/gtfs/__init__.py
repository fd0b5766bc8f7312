"""A GTFS timetable in, the network and traffic of a case out."""
