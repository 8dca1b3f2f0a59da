"""What is printed and signed: certificates and the annual review."""
