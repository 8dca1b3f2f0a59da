"""Digital Calibration Certificates."""
