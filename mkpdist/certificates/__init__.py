"""Proofs that anyone can check. docs/certificates.md specifies them."""
