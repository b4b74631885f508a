# The report.

# English (en) or French (fr).
language: "en"
# The name shown in the title.
company: ""
