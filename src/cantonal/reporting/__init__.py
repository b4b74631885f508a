"""Reports: a small document model, its rendering to HTML, and the sections of the close's report."""
