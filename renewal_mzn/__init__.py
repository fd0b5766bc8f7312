"""Plan railway renewals and traffic together."""
