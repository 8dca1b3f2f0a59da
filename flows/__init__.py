"""The stages of a night in their order, and the Prefect flows that run them. No formulas and no SQL."""

from flows.environment import set_library_defaults

set_library_defaults()
