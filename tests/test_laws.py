"""A short run of each law. `python -m scripts.laws` runs them on more seeds."""

import pytest

from scripts.laws.run import LAWS, run_seed


@pytest.mark.parametrize("law", LAWS)
def test_law_holds(law):
    result = run_seed(list(LAWS).index(law), [law])
    assert result.failures == []
    assert result.comparisons.total() > 0
