"""What it takes to run a flow: servers, settings, signals and notices. Only this package knows Prefect's internals."""
