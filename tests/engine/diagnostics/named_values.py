"""Look for values in a finding, or in any of the messages that it lists."""

from engine.messages import values_of


def names(finding, **expected):
    """Tell whether the finding, or one message in it, has all of these values."""
    listed = [item for value in finding.values.values() if isinstance(value, tuple) for item in value]
    candidates = [finding.values, *map(values_of, listed)]
    return any(all(key in values and values[key] == expected[key] for key in expected) for values in candidates)
