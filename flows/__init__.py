"""The stages of a night and of a review, as Prefect flows and tasks. There are no formulas and no SQL here."""
