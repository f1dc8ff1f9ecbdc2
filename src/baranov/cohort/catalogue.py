"""The age-structured models, by their names in `--model`."""

from baranov.cohort.adapt.model import Adapt
from baranov.cohort.model import Model
from baranov.cohort.state_space.model import StateSpace
from baranov.cohort.tisvpa.model import Tisvpa
from baranov.cohort.vpa.model import Vpa
from baranov.cohort.xsa.model import Xsa

MODELS: dict[str, type[Model]] = {
    model.name: model for model in (Tisvpa, StateSpace, Xsa, Adapt, Vpa)
}
