"""The recorded promises, and the files that the release was given or wrote."""

from pathlib import Path

RELEASE = Path(__file__).with_name("0.1.0")
FILES = RELEASE / "files"


def promised(subject):
    return (RELEASE / f"{subject}.txt").read_text("utf-8").splitlines()


def broken(subject, facts):
    """The promises that are not among `facts`."""
    facts = set(facts)
    return [promise for promise in promised(subject) if promise not in facts]
