"""The pressure balance: EAL-G26, with the MSL guide and the MetAs and CMI papers."""
