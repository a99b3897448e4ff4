"""Every reference case, through the code that users run. The comparison is chosen by the case's `method`."""

import pytest

from peers import catch_checks, continuous_checks, depletion_checks, length_checks, production_checks, rule_checks
from peers.cases import REFERENCE, find_cases

COMPARISONS = production_checks.COMPARISONS | catch_checks.COMPARISONS | length_checks.COMPARISONS
COMPARISONS |= depletion_checks.COMPARISONS
COMPARISONS |= continuous_checks.COMPARISONS
COMPARISONS |= rule_checks.COMPARISONS
CASES = [pytest.param(case, id=case.folder.name) for case in find_cases()]
ABSENT = pytest.param(None, id="none", marks=pytest.mark.skip(reason=f"no reference cases in {REFERENCE}"))


@pytest.mark.parametrize("case", CASES or [ABSENT])
def test_case(case, tmp_path):
    if case.method not in COMPARISONS:
        pytest.skip(f"stockbook has no method '{case.method}'")
    COMPARISONS[case.method](case, tmp_path)
