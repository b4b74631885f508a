# The report.

# English (en) or French (fr).
language: "en"
# The name shown in the title.
company: ""
# The company's legal entity identifier, for the templates. Its check digits are verified.
lei: ""
# What else the templates declare.
filing:
  # The day on which the templates are sent, in quotes, as "2025-11-04".
  submission_date: null
  # Whether they replace templates already sent for the same date.
  resubmission: false
  # Show the capital as a mutual's initial fund, and not as share capital.
  mutual: false
  # The address of the web page that discloses the solvency and financial condition report.
  sfcr_page: ""
  # The address from which that report is downloaded.
  sfcr_file: ""
