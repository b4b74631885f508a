"""Every refusal and every warning exists in English and in French."""

import ast
import pickle

import pytest
from pydantic import model_validator

from cantonal.alm import ProjectionParameters
from cantonal.canton import CantonParameters
from cantonal.errors import InputError, ModelCheckError
from cantonal.messages import Message
from cantonal.parameters.validation import checked
from cantonal.settings import Settings
from cantonal.workspace.close.parameters import CloseParameters
from tests.support import ROOT

FILES = sorted(path for folder in ("src", "tasks", "flows") for path in (ROOT / folder).rglob("*.py"))
TAKE_A_MESSAGE = {
    *("CantonalError", "InputError", "Fault", "NotReadyError", "WorkspaceBusyError", "ModelCheckError"),
    *("ValueError", "type(error)", "warn", "stage.warn", "study.warn"),
}
"""The helpers of the readers, such as `refuse` and `listed`, are typed to take a `Message`, which mypy holds."""


def is_plain(node, variables):
    """Whether an expression is text in one language. `variables` holds what each name may stand for."""
    match node:
        case ast.Constant(value=str(text)):
            return bool(text)
        case ast.JoinedStr() | ast.Call(func=ast.Name(id="str")):
            return True
        case ast.BinOp(left=one, right=other) | ast.IfExp(body=one, orelse=other):
            return is_plain(one, variables) or is_plain(other, variables)
        case ast.Call(func=ast.Attribute(value=text, attr="join" | "format")):
            return is_plain(text, variables)
        case ast.Name(id=name):
            return any(is_plain(value, {}) for value in variables.get(name, ()))
    return False


def assigned(statements):
    variables = {}
    for node in statements:
        if isinstance(node, ast.Assign):
            variables.setdefault(ast.unparse(node.targets[0]), []).append(node.value)
    return variables


def plain_refusals(source):
    """The lines on which a refusal or a warning is given a plain string."""
    module = ast.parse(source)
    lines = set()
    for function in (node for node in ast.walk(module) if isinstance(node, ast.FunctionDef)):
        variables = assigned(module.body) | assigned(ast.walk(function))
        for call in (node for node in ast.walk(function) if isinstance(node, ast.Call)):
            name = ast.unparse(call.func)
            texts = call.args[1:3] if name == "require_memory" else call.args[:1] if name in TAKE_A_MESSAGE else []
            if any(is_plain(text, variables) for text in texts):
                lines.add(call.lineno)
    return sorted(lines)


def test_the_walk_finds_plain_text_however_it_is_built():
    source = """def refuse(x):
    cause = f"{x} is wrong"
    InputError(Fault(cause, "file"))
    ValueError("too " + x)
    ModelCheckError(", ".join(x))
    require_memory(x, "the work", ("use fewer", "prenez-en moins"))
    InputError(Fault(Message("wrong", "faux"), "file"))
    warn(str(x))
"""
    assert plain_refusals(source) == [3, 4, 5, 6, 8]


def test_no_refusal_or_warning_is_written_in_one_language():
    assert FILES
    assert [f"{path}:{line}" for path in FILES for line in plain_refusals(path.read_text("utf-8"))] == []


def test_both_languages_of_a_message_show_the_same_values():
    compared = 0
    for path in FILES:
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Message":
                texts = [each.value for each in call.args[:2] if isinstance(each, ast.Constant)]
                for name in (each.arg for each in call.keywords if each.arg):
                    assert all("{" + name in text for text in texts), (path, call.lineno)
                    compared += len(texts)
    assert compared > 100


def refusal(model, values):
    with pytest.raises(InputError) as caught:
        checked(model, values)
    return caught.value.message


@pytest.mark.parametrize("kind", [ValueError, InputError])
def test_a_validator_keeps_its_french(kind):
    class Inner(Settings):
        @model_validator(mode="after")
        def _never(self):
            raise kind(Message("it is {rate:.1%}", "il vaut {rate:.1f}", rate=0.5))

    class Outer(Settings):
        inner: Inner

    assert refusal(Outer, {"inner": {}}).pair == ("inner: it is 50.0%", "inner : il vaut 0,5")


def test_a_failed_check_keeps_its_french_from_one_process_to_another():
    error = pickle.loads(pickle.dumps(ModelCheckError(Message("it fails", "il échoue"))))
    assert (str(error), error.message.french) == ("it fails", "il échoue")


@pytest.mark.parametrize(
    ("model", "values", "english", "french"),
    [
        (CantonParameters, {"seed": -1}, "greater than or equal to 0", "supérieure ou égale à 0 (la valeur est -1)"),
        (CantonParameters, {"seed": 1.5}, "valid integer", "il faut un nombre entier"),
        (CantonParameters, {"tolerance": "low"}, "valid number", "il faut un nombre ("),
        (CantonParameters, {"key": "x"}, "'best_estimate' or 'statutory'", "'best_estimate' ou 'statutory'"),
        (CantonParameters, {"new_split": "soon"}, "match pattern", "suivre le motif"),
        (CantonParameters, {"bonds": 3}, "valid dictionary", "des clés et leurs valeurs"),
        (CantonParameters, {"products": 3}, "valid tuple", "une liste"),
        (CantonParameters, {"products": ["madelin"]}, "must include per", "doit contenir per"),
        (ProjectionParameters, {"pooling": "maybe"}, "valid boolean", "true ou false"),
        (CloseParameters, {"valuation_date": "autumn"}, "valid date", "une date"),
        (CloseParameters, {"waivers": [{"reason": "Seen"}]}, "Field required", "obligatoire"),
    ],
)
def test_pydantics_words_have_their_french(model, values, english, french):
    message = refusal(model, values)
    assert english in message
    assert french in message.french
    assert "should" not in message.french
