"""The Parquet tables that stages pass to one another: their schemas, and how the models' objects map to them."""
