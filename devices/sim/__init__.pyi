from ._devices import SimulatedEllipsometer as SimulatedEllipsometer
from ._devices import SimulatedQCM as SimulatedQCM
from ._devices import SimulatedReactor as SimulatedReactor
from ._heater import SimulatedCondition as SimulatedCondition
from .chamber import Chamber as Chamber
from .physics import Physics as Physics
from .reactions import Reactant as Reactant
