"""Run identity, Parquet tables and checkpoints."""
