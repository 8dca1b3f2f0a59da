"""Gauges, transducers and transmitters: EURAMET cg-17."""
