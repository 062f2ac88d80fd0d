"""The toolkit that every formulation is written with."""
