"""The stages of a night in their order, and the Prefect flows that run them. No formulas and no SQL."""
