"""Every public name explains itself. `make test` runs the examples."""

import doctest
import functools
import inspect
import re

import pytest

import adaquad as aq

PROPERTIES = (property, functools.cached_property)


def public_names():
    """Functions, classes, and the methods and properties that those have from this package."""
    for name in aq.__all__:
        thing = getattr(aq, name)
        if inspect.isclass(thing) or inspect.isroutine(thing):
            yield name, thing
        for base in thing.__mro__ if inspect.isclass(thing) else ():
            for member, value in vars(base).items() if "adaquad" in base.__module__ else ():
                is_public = not member.startswith("_") or member == "__call__"
                if is_public and value is inspect.getattr_static(thing, member):
                    if isinstance(value, PROPERTIES):
                        yield f"{name}.{member}", value
                    elif inspect.isroutine(getattr(thing, member)):
                        yield f"{name}.{member}", getattr(thing, member)


def section(text, heading):
    found = re.search(rf"^{heading}:\n((?:    .*\n?)+)", text, re.MULTILINE)
    return found[1] if found else ""


def faults(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text:
        return ["no docstring"]
    found = [] if doctest.DocTestParser().get_examples(text) else ["no example"]
    called = thing.__init__ if inspect.isclass(thing) else thing
    if isinstance(thing, PROPERTIES) or not (
        inspect.isfunction(called) or inspect.ismethod(called)
    ):
        return found
    signature = inspect.signature(called)
    explained = " ".join(re.findall(r"^    (\S[^:]*):", section(text, "Args"), re.MULTILINE))
    parameters = set(signature.parameters) - {"self"} - set(re.findall(r"\w+", explained))
    found += [f"nothing on {name}" for name in sorted(parameters)]
    if signature.return_annotation not in (None, "None") and not section(text, "Returns"):
        found.append("nothing on its result")
    return found


NAMES = dict(public_names())


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_has_its_parameters_its_result_and_an_example(name):
    assert faults(NAMES[name]) == []


def test_inherited_members_are_checked_and_gaps_are_found():
    assert {"norm", "Box", "Bound.lower", "Bound.history", "ErrorBound.save"} <= NAMES.keys()

    def area(width, height) -> float:
        """Multiply width and height.

        Args:
            width: Not the height.
        """

    assert faults(area) == ["no example", "nothing on height", "nothing on its result"]
    assert faults(lambda: None) == ["no docstring"]
