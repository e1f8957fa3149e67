"""Types of config fields, and pydantic's complaints put in our words."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ValidationError

from pipeline.config.document import BadKey, UnknownKey
from pipeline.config.typos import our_word_for
from samplers._inputs import LIMITS, BadValue, suggestion, whole_number

Model = TypeVar("Model", bound=BaseModel)


def between(least: int, most: int = LIMITS.steps) -> BeforeValidator:
    def check(value: Any) -> int:
        try:
            return whole_number("", value, least, most)
        except BadValue as bad:
            hint = "; leave out the commas" if isinstance(value, str) and "," in value else ""
            raise ValueError(bad.problem + hint) from None

    return BeforeValidator(check)


def _names(value: Any) -> list[str]:
    names = value if isinstance(value, list) else [value]
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f"must be a name or a list of names, not {value!r:.80}")
    repeated = [name for name in names if names.count(name) > 1]
    if repeated:
        raise ValueError(f"lists {repeated[0]} twice")
    return names


Names = Annotated[list[str], BeforeValidator(_names)]
Steps = Annotated[int, between(0)]
Positive = Annotated[int, between(1)]


def validated(model: type[Model], values: dict[str, Any]) -> Model:
    """The model, or a BadKey for its first problem. An empty value counts as absent."""
    given = {k: v for k, v in values.items() if v is not None or k not in model.model_fields}
    try:
        return model.model_validate(given)
    except ValidationError as errors:
        # A misspelt key also leaves the right one missing, so it is reported first.
        error = min(errors.errors(), key=lambda e: e["type"] != "extra_forbidden")
        key = error["loc"][:1]
        if error["type"] == "extra_forbidden":
            ours = our_word_for(key[0], model.model_fields)
            hint = f"here it is called {ours!r}" if ours else suggestion(key[0], model.model_fields)
            raise UnknownKey(key, f"unknown key; {hint}") from None
        if error["type"] == "missing":
            raise BadKey(key, "must be given") from None
        if error["type"] == "value_error":  # one of ours
            raise BadKey(key, str(error["ctx"]["error"])) from None
        raise BadKey(key, error["msg"].replace("Input should", "must")) from None
