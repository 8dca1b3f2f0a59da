"""The parts of issuing a certificate. flows/certificate.py puts them together."""
