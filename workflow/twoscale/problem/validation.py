"""The base of the input models, and Pydantic's complaints put in plain words."""

import re
from difflib import get_close_matches
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from twoscale.problem.errors import ScenarioError
from twoscale.problem.yaml_file import DECIMAL_COMMA


def _not_a_truth_value(value: Any) -> Any:
    return str(value) if isinstance(value, bool) else value


def _word(value: Any) -> Any:
    return re.sub(r"[\s_-]+", "_", value.strip().lower()) if isinstance(value, str) else value


# Beyond this, squares and products of the inputs overflow.
LARGEST = 1e50
Number = Annotated[float, Field(gt=-LARGEST, lt=LARGEST), BeforeValidator(_not_a_truth_value)]
Positive = Annotated[float, Field(gt=0, lt=LARGEST), BeforeValidator(_not_a_truth_value)]
Count = Annotated[int, BeforeValidator(_not_a_truth_value)]
AnyCase = BeforeValidator(_word)


class Section(BaseModel):
    """A mapping that takes no unknown keys. A key without a value counts as left out."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _drop_empty(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = keys_of(cls)
        return {key: value for key, value in given.items() if value is not None or key not in known}

    def one_of(self, *names: str) -> Self:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) != 1:
            cause = f"it has both {given[0]} and {given[1]}" if given else "it is incomplete"
            raise ScenarioError("", cause, f"Give exactly one of {', '.join(names)}")
        return self


Model = TypeVar("Model", bound=Section)


def keys_of(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def section_in(annotation: Any) -> type[Section] | None:
    """The model inside an annotation such as list[Model] | None."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def validate(model: type[Model], given: dict[str, Any]) -> Model:
    """The model, or a ScenarioError for the first thing wrong. A misspelt key comes first."""
    try:
        return model.model_validate(given)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    path = error["loc"]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
    own = error.get("ctx", {}).get("error")
    if isinstance(own, ScenarioError):
        raise ScenarioError(".".join(filter(None, (key, own.key))), own.cause, own.remedy)
    keys: dict[str, Any] = {}
    meaning, inner = "", model
    for part in path:
        if isinstance(part, str):
            keys = keys_of(inner)
            if part in keys:
                meaning = keys[part].description or meaning
                inner = section_in(keys[part].annotation) or inner  # type: ignore[assignment]
    raise ScenarioError(key, *_in_words(dict(error), list(keys), meaning.rstrip(".")))


def _in_words(error: dict[str, Any], keys: list[str], meaning: str) -> tuple[str, str]:
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        close = get_close_matches(str(error["loc"][-1]).lower(), keys, 1)
        return "unknown key", f"Write `{close[0]}`" if close else f"Use one of {', '.join(keys)}"
    if kind == "missing":
        return "this is missing", f"Add it: {meaning}"
    if isinstance(given, str) and re.fullmatch(r"[-+]?[\d.]+(,\s?\d+)+(\.\d*)?([eE].*)?", given):
        return f"{given} has a comma, and a decimal comma is not read", DECIMAL_COMMA
    if kind == "too_long" and all(isinstance(item, int | float) for item in given):
        wanted = error["ctx"]["max_length"]
        cause = f"it has {len(given)} numbers, not {wanted}; a decimal comma makes one into two"
        return cause, DECIMAL_COMMA
    shown = repr(given) if len(repr(given)) < 60 else "this"
    complaint = re.sub(r"^(Input|List|Tuple) should", "it should", error["msg"])
    complaint = re.sub(r" or instance of \w+| after validation|Value error, ", "", complaint)
    if isinstance(given, float) and given != given:
        shown, complaint = "NaN", "it should be a finite number"
    return f"{shown} is not allowed: {complaint}", f"Correct it: {meaning}"
