from cantonal.workspace.parameters import file_of, parameter_models, read_parameters
from cantonal.workspace.pipeline.fingerprints import imported_files
from cantonal.workspace.pipeline.graph import read_graph
from cantonal.workspace.template.parameter_files import default_file
from tests.support import ROOT


def test_the_parameter_files_are_those_of_their_models():
    for name, model in parameter_models(ROOT).items():
        assert (ROOT / file_of(name)).read_text("utf-8") == default_file(model), "run `make generated`"
        assert read_parameters(ROOT, name, model) == model()


def test_a_stage_depends_on_the_code_that_it_imports_and_no_more():
    def names(task):
        return {"/".join(path.parts[-2:]) for path in imported_files(ROOT, task)}

    assert {"kernel/crediting.py", "data/glide_floors.csv"} <= names("projection")
    for task in ("market", "portfolio", "mortality", "esg"):
        assert "kernel/crediting.py" not in names(task)
    assert "cli/close.py" not in names("report")


def test_an_edit_to_the_reports_style_reruns_the_report_alone():
    styled = [task for task in read_graph(ROOT) if any(path.suffix == ".css" for path in imported_files(ROOT, task))]
    assert styled == ["report"]
