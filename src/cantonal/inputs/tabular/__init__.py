"""The one reader of tables, whether CSV, Excel or Parquet."""
