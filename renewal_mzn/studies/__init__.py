"""The parts of the commands that solve many problems: sweep, calibrate and reproduce."""
