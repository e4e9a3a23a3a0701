"""The help, the checks and the schema all follow from one declaration."""

import jsonschema
import pytest

import dcknap
from dcknap.options import OPTIONS


@pytest.mark.parametrize("function", [dcknap.solve, dcknap.maximize])
def test_help_shows_each_keyword_with_its_default(function):
    assert "    min_size=4: the fewest items of a leaf." in function.__doc__
    assert all(f"    {name}=" in function.__doc__ for name in OPTIONS)
    with pytest.raises(TypeError, match="'hieght'"):
        function([1], [1], 1, hieght=2)


@pytest.mark.parametrize("option", OPTIONS.values(), ids=list(OPTIONS))
def test_the_schema_allows_what_the_check_allows(option):
    validator = jsonschema.Draft202012Validator(option.schema())
    for value in [option.default, *option.choices, -1, 0, 1, 0.5, True, None, "other"]:
        if validator.is_valid(value):
            assert option.checked(value) == value
        else:
            with pytest.raises(ValueError, match=f"^{option.name} is "):
                option.checked(value)
