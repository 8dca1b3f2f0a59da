"""The stages of a night in their order, and the Prefect flows that run them. No formulas and no SQL."""

from flows.environment import set_prefect_defaults

set_prefect_defaults()
