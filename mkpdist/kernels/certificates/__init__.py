"""The loops that write a certificate and check one. They share no code."""
