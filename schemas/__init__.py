"""What data is: the fields of every run file, the columns of every view, units and lab settings."""

__version__ = "0.5.0"
