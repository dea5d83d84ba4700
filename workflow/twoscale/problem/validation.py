"""The base of the input models, and Pydantic's complaints put in plain words."""

import re
from difflib import get_close_matches
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import core_schema

from twoscale.problem.errors import ScenarioError
from twoscale.problem.quantities import Conversion
from twoscale.problem.yaml_file import DECIMAL_COMMA

# Beyond this, squares and products of the inputs overflow.
LARGEST = 1e50


def _not_a_truth_value(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


def as_word(value: Any) -> Any:
    return re.sub(r"[\s_-]+", "_", value.strip().lower()) if isinstance(value, str) else value


class Measured:
    """Annotates a number within these bounds, which may carry a unit of this kind."""

    def __init__(self, kind: str, **bounds: float) -> None:
        lower = {} if "ge" in bounds else {"gt": -LARGEST}
        upper = {} if "le" in bounds else {"lt": LARGEST}
        self._kind = kind
        self._bounds: dict[str, Any] = lower | upper | bounds

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        number = core_schema.float_schema(allow_inf_nan=False, **self._bounds)
        return core_schema.with_info_before_validator_function(
            lambda given, info: (info.context or Conversion()).number(given, self._kind),
            number,
            json_schema_input_schema=core_schema.union_schema([number, core_schema.str_schema()]),
        )


Length = Annotated[float, Measured("length")]
Size = Annotated[float, Measured("length", gt=0)]
Force = Annotated[float, Measured("force")]
Moment = Annotated[float, Measured("moment")]
Stress = Annotated[float, Measured("stress")]
Modulus = Annotated[float, Measured("stress", gt=0)]
Count = Annotated[int, BeforeValidator(_not_a_truth_value)]
AnyCase = BeforeValidator(as_word)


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


def validate(model: type[Model], given: dict[str, Any], units: Conversion | None = None) -> Model:
    """The model, or a ScenarioError for the first thing wrong. A misspelt key comes first."""
    try:
        return model.model_validate(given, context=units)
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


# By the start of Pydantic's name for the fault.
_WANTED = {
    "float": "be a number",
    "finite": "be a finite number",
    "int": "be a whole number",
    "bool": "be true or false",
    "string_type": "be a word or a name",
    "string_too_short": "not be empty",
    "string_pattern": "be a plain name",
    "tuple": "be a list of numbers in square brackets",
    "list": "be a list, in square brackets or with a dash before each entry",
    "model": "be keys with their values, as in `{{key: value}}`",
    "dict": "be names with their values, as in `{{name: value}}`",
    "literal": "be {expected}",
    "too_short": "have at least {min_length} in its list",
    "too_long": "have at most {max_length} in its list",
    "greater_than_equal": "be at least {ge:g}",
    "greater_than": "be above {gt:g}",
    "less_than_equal": "be at most {le:g}",
    "less_than": "be below {lt:g}",
}


def _in_words(error: dict[str, Any], keys: list[str], meaning: str) -> tuple[str, str]:
    kind, given, details = error["type"], error["input"], error.get("ctx", {})
    if kind == "extra_forbidden":
        close = get_close_matches(str(error["loc"][-1]).lower(), keys, 1)
        return "unknown key", f"Write `{close[0]}`" if close else f"Use one of {', '.join(keys)}"
    if kind == "missing":
        return "this is missing", f"Add it: {meaning}"
    if isinstance(given, str) and re.match(r"[-+]?[\d.]+,\s?\d", given):
        return f"{given} has a comma, and a decimal comma is not read", DECIMAL_COMMA
    if kind == "too_long" and all(isinstance(item, int | float | str) for item in given):
        wanted = details["max_length"]
        cause = f"it has {len(given)} numbers, not {wanted}; a decimal comma makes one into two"
        return cause, DECIMAL_COMMA
    if kind == "value_error":
        return str(details["error"]), f"Correct it: {meaning}"
    shown = repr(given) if len(repr(given)) < 60 else "this"
    wanted = next((text for start, text in _WANTED.items() if kind.startswith(start)), "differ")
    wanted = wanted.format(**details)
    if isinstance(given, float) and given != given:
        shown, wanted = "NaN", _WANTED["finite"]
    return f"{shown} is not allowed: it should {wanted}", f"Correct it: {meaning}"
