"""A field of `Keywords` is all that a keyword needs to become a flag."""

import argparse

import pytest

from dcknap.cli import keywords


@pytest.mark.parametrize(
    ("typed", "given"),
    [
        ("", {}),
        ("--exactly", {"exactly": True}),
        ("--sort price,random --no-exactly", {"sort": ["price", "random"], "exactly": False}),
    ],
)
def test_a_keyword_that_is_true_or_false_gets_a_flag(monkeypatch, typed, given):
    monkeypatch.setattr(keywords, "_KEYWORDS", ["sort", "exactly"])
    parser = argparse.ArgumentParser()
    keywords.add_keywords(parser)
    assert keywords.keywords_of(parser.parse_args(typed.split())) == given
    assert keywords.as_flags(given) == typed
