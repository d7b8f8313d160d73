"""Commands are quoted for the user's shell. The expected texts follow each shell's documented rules."""

import sys

import pytest
from conftest import cli

from powerproof.base import shell


@pytest.mark.parametrize(
    ("word", "powershell", "cmd"),
    [
        ("--cv", "--cv", "--cv"),
        ("-0.5", "-0.5", "-0.5"),
        (r"data\a.csv", r"data\a.csv", r"data\a.csv"),
        ("0.2,0.3", '"0.2,0.3"', '"0.2,0.3"'),
        ("TR|RT", '"TR|RT"', '"TR|RT"'),
        ("cv=uniform(0.2,0.4)", '"cv=uniform(0.2,0.4)"', '"cv=uniform(0.2,0.4)"'),
        ("Ann's $5", "'Ann''s $5'", '^"Ann\'s $5^"'),
        ("90% & more", "'90% & more'", '^"90^% ^& more^"'),
        ("my folder\\", "'my folder\\'", '^"my folder\\\\^"'),
    ],
)
def test_words_on_windows(monkeypatch, word, powershell, cmd):
    for name, expected in {"powershell": powershell, "cmd": cmd}.items():
        monkeypatch.setenv(shell.VARIABLE, name)
        assert shell.quoted(word) == expected


@pytest.mark.parametrize(
    ("variables", "expected"), [((), "powershell"), (("PROMPT",), "cmd"), (("SHELL",), "posix")]
)
def test_which_shell_of_windows(monkeypatch, variables, expected):
    for name in ("PROMPT", "SHELL", shell.VARIABLE):
        monkeypatch.delenv(name, raising=False)
    for name in variables:
        monkeypatch.setenv(name, "x")
    with monkeypatch.context() as patched:
        patched.setattr(sys, "platform", "win32")
        assert shell.users() == expected


def test_a_reports_command_and_title(monkeypatch, folder):
    monkeypatch.setenv(shell.VARIABLE, "powershell")
    cli(
        "size bioequivalence --cv 0.2,0.3 --power 0.8 --no-check --title 'A b' --report r.html "
        "--write-study s.toml"
    )
    report = (folder / "r.html").read_text(encoding="utf-8")
    assert "--cv &quot;0.2,0.3&quot;" in report
    assert "<h1>A b</h1>" in report
    assert "\\\n" not in report
    assert 'title = "A b"' in (folder / "s.toml").read_text(encoding="utf-8")
