from cantonal.workspace.fingerprints import imported_files
from cantonal.workspace.parameter_files import default_file
from cantonal.workspace.parameters import file_of, read_parameters
from cantonal.workspace.tasks import parameter_models
from tests.support import ROOT


def test_the_parameter_files_are_those_of_their_models():
    for name, model in parameter_models(ROOT).items():
        assert (ROOT / file_of(name)).read_text("utf-8") == default_file(model), "run `make generated`"
        assert read_parameters(ROOT, name, model) == model()


def test_a_stage_depends_on_the_code_that_it_imports_and_no_more():
    def names(task):
        return {"/".join(path.parts[-2:]) for path in imported_files(ROOT, task)}

    assert {"kernel/interest.py", "alm/glide_floors.csv"} <= names("projection")
    for task in ("market", "portfolio", "mortality", "esg"):
        assert "kernel/interest.py" not in names(task)
    assert "cli/close.py" not in names("report")
