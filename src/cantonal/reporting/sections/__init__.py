"""The sections of the close's report, a module for each. That of a stage has `sections(store, summary)`."""
