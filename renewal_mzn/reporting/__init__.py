"""Results as tables, plots, HTML and Excel."""
