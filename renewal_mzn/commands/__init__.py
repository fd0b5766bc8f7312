"""One function per command. They check the options, call the levels and put the result together."""
