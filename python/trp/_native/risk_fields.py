"""Writes a user's risk models."""

from trp._native import abi
from trp._native.fields import Fields
from trp._risk_model import JoinedModel, JoinedModels


class RiskFields(Fields):
    _factorising = 0.0  # the multiply-adds of the largest model

    def _set_risk_models(self, models: JoinedModels) -> None:
        structs = (abi.RiskModel * len(models))(*map(self._risk_model, models))
        self.options.risk = abi.RISK_GIVEN
        self.options.risk_models, self.options.n_risk_models = self.point_at(structs), len(models)

    def _risk_model(self, model: JoinedModel) -> abi.RiskModel:
        assets, width = next(iter(model.arrays.values())).shape
        self._factorising = max(self._factorising, assets * width * (width + 2000))
        struct = abi.RiskModel(assets=assets, factors=width if "loadings" in model.arrays else 0, from_=model.start)
        for name, values in model.arrays.items():
            setattr(struct, name, self.point_at(values))
        if model.factors:
            struct.factor_names = self._texts(model.factors)
        if len(model.rows):
            struct.rows, struct.n_rows = self.point_at(model.rows), len(model.rows)
        return struct
