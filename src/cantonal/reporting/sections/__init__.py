"""The sections of the close's report, a module for each stage. Each has `sections(store, summary)`."""
