import pytest
from pytest import approx

import bilevel
from tests.cases import DAY, write


@pytest.fixture
def load(tmp_path):
    """The case DAY with changes. None removes a key."""
    return lambda changes, text=DAY: bilevel.load_case(write(tmp_path, text), changes)


@pytest.fixture
def operate(load):
    """The run that `auto` gives, held to the MILP's optimum."""

    def run(changes, text=DAY):
        found = bilevel.dispatch(load(changes, text))
        on_milp = changes | {"operation.engine": "milp", "operation.gap": 1e-9}
        reference = bilevel.dispatch(load(on_milp, text))
        assert found.metrics["objective"] == approx(reference.metrics["objective"], abs=1e-3)
        return found

    return run
