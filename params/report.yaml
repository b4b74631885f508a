# The report.

# English (en) or French (fr).
language: "en"
