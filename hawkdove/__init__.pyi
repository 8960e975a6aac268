"""The public names, for editors and type checkers. `__init__.py` loads them on first use."""

from abm.contest.agents import Contestant as Contestant
from abm.contest.model import ContestModel as ContestModel
from abm.ecosystem.agents import Organism as Organism
from abm.ecosystem.model import EcosystemModel as EcosystemModel
from abm.leslie.agents import Creature as Creature
from abm.leslie.model import LeslieModel as LeslieModel
from abm.seasons.agents import Animal as Animal
from abm.seasons.model import SeasonsModel as SeasonsModel
from abm.switching.agents import Switcher as Switcher
from abm.switching.model import SwitchingModel as SwitchingModel
from analysis.advice.result import Advice as Advice
from analysis.explanation.fixation import Fixation as Fixation
from analysis.explanation.result import Explanation as Explanation
from analysis.papers.result import Reproduction as Reproduction
from analysis.runs.result import Run as Run
from analysis.sweeps.result import Sweep as Sweep
from analysis.validation.result import Validation as Validation
from hawkdove.api.exchange import export as export
from hawkdove.api.exchange import fixation as fixation
from hawkdove.api.papers import reproduce as reproduce
from hawkdove.api.runs import load as load
from hawkdove.api.runs import run as run
from hawkdove.api.runs import sweep as sweep
from hawkdove.api.scenarios import list as list
from hawkdove.api.scenarios import show as show
from hawkdove.api.teaching import animate as animate
from hawkdove.api.teaching import classroom as classroom
from hawkdove.api.theory import explain as explain
from hawkdove.api.theory import solve as solve
from hawkdove.api.validation import advise as advise
from hawkdove.api.validation import validate as validate
from scenario.base import Scenario as Scenario
from scenario.errors import HawkdoveError as HawkdoveError
from scenario.errors import InputError as InputError
from scenario.errors import ScenarioWarning as ScenarioWarning
from scenario.imitation import imitation_rule as imitation_rule
from scenario.reader import read_scenario as read_scenario

__version__: str
