from cantonal.workspace.parameters import parameter_models
from cantonal.workspace.template.parameter_page import PAGE, parameter_page
from tests.support import ROOT


def test_the_page_of_parameters_is_that_of_their_models():
    assert (ROOT / PAGE).read_text("utf-8") == parameter_page(parameter_models(ROOT)), "run `make generated`"
