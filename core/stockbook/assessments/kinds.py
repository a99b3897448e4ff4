"""The model kinds. Each names its modules in `assessments`, `wording` and `report`; `templates` has its folder."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    from stockbook.assessments.loading import Scenario
    from stockbook.assessments.result import Output
    from stockbook.assessments.settings import AssessmentSettings
    from stockbook.inputs.files import DataFiles

KINDS = {
    "surplus-production": "production",
    "continuous-production": "continuous",
    "metapopulation": "metapopulation",
    "bioeconomic": "bioeconomic",
    "equilibrium-production": "equilibrium",
    "data-limited": "data_limited",
    "cpue": "cpue",
    "depletion": "depletion",
    "index-based": "index_based",
}


class Kind(Protocol):
    """What a kind's package in `assessments` offers."""

    Settings: "type[AssessmentSettings]"

    def prepare(self, settings: Any, files: "DataFiles") -> Any:
        """Reads and checks the data, and fits nothing. What it returns must pickle, and becomes `scenario.data`."""

    def run(self, scenario: "Scenario", out: "Output") -> None:
        """Fits, adds rows to `out`, and gives `out.conclude` an `advice.conclusion.Conclusion`."""


def implementation(kind: str) -> Kind:
    return cast(Kind, import_module(f"stockbook.assessments.{KINDS[kind]}"))
