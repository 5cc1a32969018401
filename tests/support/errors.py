import pytest

import matricula


def error_of(scenario, overrides=None):
    with pytest.raises(matricula.InputError) as caught:
        matricula.run(scenario, overrides)
    return str(caught.value)


def assert_mentions(text, *parts):
    assert [part for part in parts if part not in text] == [], text
