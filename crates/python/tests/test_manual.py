"""The examples in the manual and in the docstrings."""

import doctest
import re

import pytest
from conftest import ROOT

import swg


def blocks(page):
    return re.findall(r"```(?:python|pycon)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def run(text, name):
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert tried and not failed


@pytest.mark.parametrize(
    "item", [swg, swg.solve, swg.converge, swg.effective, swg.upscale, swg.read]
)
def test_docstrings(item):
    run(item.__doc__, item.__name__)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_pages(page):
    run("\n".join(blocks(page)), page)
