"""The frame in which every study runs. A study starts from a close, and never alters it.

To add the study NAME, write:

- `tasks/study_NAME.py`, with `SETTINGS` (a `Settings` model) and `run(study: Study) -> None`. It reads the close as a
  stage does (`load_portfolio(study, "canton")`, `study.parameters(...)`) and its own settings from `study.settings`.
  It runs each long piece of work as `study.step("name", work)`, keeps what is costly in `study.evaluations(...)`,
  writes files to `study.output("report.html")`, and gives its figures to `study.record(...)`.
- `studies/NAME.yaml`, the settings that the user edits. Without the file, the model's defaults apply. There, and in the
  folder of results, an underscore of NAME is a hyphen.
- `flows/study_NAME.py`, a copy of another study's flow. `cantonal serve` deploys it.
- For a study of the library, a `study_command` in `cantonal.cli.study`.

The results replace `studies/NAME/` whole, with `study.json`: the close's tag, the settings, the figures and the notes.
DVC keeps that folder and git its hash. None of it is among the files that a close tracks.
"""
