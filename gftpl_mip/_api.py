"""The public names. Each is a promise: see docs/api.md."""

from gftpl_mip.arithmetic.money import price_grid
from gftpl_mip.bench.check_oracle import check_oracle
from gftpl_mip.bench.compare import compare
from gftpl_mip.bench.holdout import holdout
from gftpl_mip.bench.stochastic import stochastic_values
from gftpl_mip.censoring.learner import CensoredFTPL
from gftpl_mip.errors import GftplError, GftplWarning, InputError, SolverError
from gftpl_mip.files.deciding import decide
from gftpl_mip.files.readers.allocation import read_allocation
from gftpl_mip.files.readers.bidding import read_bidding
from gftpl_mip.files.readers.levels import read_levels
from gftpl_mip.files.readers.model import read_model
from gftpl_mip.files.readers.pricing import read_pricing
from gftpl_mip.files.readers.reserves import read_reserves
from gftpl_mip.files.saving.state import load_learner, save_learner
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import FunctionOracle, Oracle
from gftpl_mip.game.perturbation import Datasets
from gftpl_mip.game.problem import Problem
from gftpl_mip.game.progress import report_action
from gftpl_mip.game.solution import Solution
from gftpl_mip.markets import generate
from gftpl_mip.online import bounds
from gftpl_mip.online.adaptive import AdaptiveFTPL
from gftpl_mip.online.check_problem import check_problem
from gftpl_mip.online.generalized import GeneralizedFTPL
from gftpl_mip.online.hedge import AdaHedge, Hedge
from gftpl_mip.online.reference import ExplicitFTPL
from gftpl_mip.online.runner import play
from gftpl_mip.oracles.integer_weights import IntegerWeights
from gftpl_mip.oracles.mip import MipOracle
from gftpl_mip.oracles.registry import make_oracle
from gftpl_mip.oracles.solvers import Solver, SolverOptions, SolverResult
from gftpl_mip.oracles.standalone.own_model import solve_pulp
from gftpl_mip.oracles.standalone.study import study_formulation
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.problems.bidding import Bidding
from gftpl_mip.problems.contextual import Contextual
from gftpl_mip.problems.general_reserves import GeneralReserves
from gftpl_mip.problems.levels import Levels
from gftpl_mip.problems.levels.myerson import myerson_revenue
from gftpl_mip.problems.model import Bonus, ModelProblem
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.pricing import ContinuousPricing, Pricing
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.problems.trees import TreePolicies
from gftpl_mip.report import plots

__all__ = [
    "AdaHedge",
    "AdaptiveFTPL",
    "Allocation",
    "Bidding",
    "Bonus",
    "CensoredFTPL",
    "Contextual",
    "ContinuousPricing",
    "Datasets",
    "ExplicitFTPL",
    "FeaturePolicies",
    "FunctionOracle",
    "GeneralReserves",
    "GeneralizedFTPL",
    "GftplError",
    "GftplWarning",
    "Hedge",
    "History",
    "InputError",
    "IntegerWeights",
    "Levels",
    "MipOracle",
    "Model",
    "ModelProblem",
    "Oracle",
    "Pricing",
    "Problem",
    "Reserves",
    "Solution",
    "Solver",
    "SolverError",
    "SolverOptions",
    "SolverResult",
    "TreePolicies",
    "bounds",
    "check_oracle",
    "check_problem",
    "compare",
    "decide",
    "generate",
    "holdout",
    "load_learner",
    "make_oracle",
    "myerson_revenue",
    "play",
    "plots",
    "price_grid",
    "read_allocation",
    "read_bidding",
    "read_levels",
    "read_model",
    "read_pricing",
    "read_reserves",
    "report_action",
    "save_learner",
    "solve_pulp",
    "stochastic_values",
    "study_formulation",
]
