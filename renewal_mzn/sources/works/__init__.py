"""Published lists of works, read through a map that says what their columns and words mean."""
