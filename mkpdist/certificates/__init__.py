"""Proofs that anyone can check. docs/certificate-format.md specifies them."""
