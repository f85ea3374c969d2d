"""help() explains every public name."""

import inspect
import re

import pytest

import fakeds


def public_members():
    for class_name in fakeds.__all__:
        public_class = getattr(fakeds, class_name)
        if not inspect.isclass(public_class):
            continue
        yield pytest.param(public_class, id=class_name)
        for name, member in inspect.getmembers(public_class):
            function = member.fget if isinstance(member, property) else member
            is_ours = inspect.isfunction(function) and function.__module__.startswith("fakeds.")
            if is_ours and not name.startswith("_"):
                yield pytest.param(function, id=f"{class_name}.{name}")


@pytest.mark.parametrize("member", list(public_members()))
def test_it_has_a_docstring(member):
    assert member.__doc__


def test_fakeds_names_every_argument():
    methods = [member for name, member in vars(fakeds.FakeDS).items() if not name.startswith("_")]
    missing = [
        f"{function.__name__}({name})"
        for function in [fakeds.FakeDS, *filter(inspect.isfunction, methods)]
        for name in inspect.signature(function).parameters
        if name != "self" and not re.search(rf"\b{name}[:`]", function.__doc__)
    ]
    assert missing == []
