"""The keys of an `index-based` parameter file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stockbook.advice.rules.named import CATCH_ALONE
from stockbook.advice.rules.settings import WITHOUT_A_FIT, Rule, RuleOrName
from stockbook.advice.settings import RuleSettings
from stockbook.assessments.population.data import Fishery, Index, read_fishery
from stockbook.assessments.settings import AssessmentSettings
from stockbook.errors import SettingError
from stockbook.inputs import limits
from stockbook.inputs.files import DataFiles
from stockbook.inputs.lengths import LengthFile
from stockbook.inputs.schema import Name, Positive, Settings
from stockbook.inputs.series import Catch, YearlyFile


class IndexData(YearlyFile):
    catch: Catch
    """The total catch of each year."""
    indices: list[Index] = Field([], max_length=limits.INDICES)
    """Abundance indices. Several are combined into one, each with the same weight."""
    mean_length: Name | None = None
    """For rfb and chr: the column with the mean length of the fish above Lc in each year's catch."""
    lengths: LengthFile | None = None
    """Or a file of the catch's lengths, from which Lc and the mean lengths are found."""

    def read(self, files: DataFiles) -> Fishery:
        return read_fishery(files, self, {"": self.catch}, self.indices, None, limits.YEARS_AHEAD)


class ReferenceLength(Settings):
    Linf: Positive | None = None
    """The asymptotic length, in the unit of the length data."""
    Lc: Positive | None = None
    """The length at first capture. With a file of lengths, by default that of its last five years at first use."""
    Lref: Positive | None = None
    """The mean length to aim at. By default 0.75 Lc + 0.25 Linf."""


class IndexAdvice(RuleSettings):
    rule: RuleOrName = Rule(name="fallback")
    """The harvest control rule: its name, or its name with settings. It must be one that needs no fit."""


class IndexBasedSettings(AssessmentSettings):
    model: Literal["index-based"]
    """The kind of assessment."""
    data: IndexData
    """The catches, the indices, and lengths if the rule uses them."""
    reference_length: ReferenceLength = ReferenceLength()
    """For rfb and chr."""
    advice: IndexAdvice = IndexAdvice()
    """The rule and its calendar."""

    @model_validator(mode="after")
    def _rule_has_its_data(self) -> Self:
        rule, data, given = self.advice.rule, self.data, self.reference_length
        if rule.needs_a_fit:
            problem = f"{rule.name} needs a fitted model. Use the kind surplus-production, or one of: "
            raise SettingError("advice.rule", f"{problem}{', '.join(WITHOUT_A_FIT)}.")
        if not data.indices and rule.name not in ("fallback", *CATCH_ALONE):
            raise SettingError("data.indices", f"the rule {rule.name} needs an index. Add one.")
        if data.mean_length and data.lengths:
            raise SettingError("data.lengths", "mean_length gives the same thing. Remove one of them.")
        if not data.mean_length and not data.lengths:
            if rule.needs_lengths:
                raise SettingError(
                    "data", f"the rule {rule.name} needs lengths. Add mean_length or lengths, or choose rb."
                )
        elif not given.Lref and not (given.Linf and (given.Lc or data.lengths)):
            raise SettingError("reference_length", "the lengths need a reference. Give Linf and Lc, or give Lref.")
        if given.Lc and given.Linf and given.Lc >= given.Linf:
            raise SettingError("reference_length.Lc", "must be below Linf. Give both in the unit of the length data.")
        return self
