"""How large an input may be. Each limit is far above what real models need; docs/limits.md lists them."""

# The model language
STATEMENT_TOKENS = 2_000_000  # names, numbers and signs in the whole model, after macros
EXPRESSION_DEPTH = 200  # operations inside one another, with `#` locals written out
EQUATION_SIZE = 1_000_000  # operations in one equation, with `#` locals written out
COPIED_OPERATIONS = 100_000  # in all, by `diff`, deflators, and leads and lags of `#` locals
LEAD_OR_LAG = 1_000  # periods
VARIABLES = 20_000  # with one more for each period of a lead or lag beyond the first
SHOCKS = 5_000
LIST_LENGTH = 1_000_000  # entries of a range such as 1:40, periods of a known shock, homotopy steps
ERRORS_SHOWN = 20

# Macros
INCLUDE_DEPTH = 30
MACRO_DEPTH = 100  # directives, operations or arrays inside one another
MACRO_EXPRESSION = 200_000  # characters
MACRO_STEPS = 2_000_000  # lines written, operations, rounds of loops and entries of arrays
MACRO_LINES = 500_000
MACRO_CHARACTERS = 50_000_000

# MATLAB lines and data
MATLAB_STEPS = 500_000  # operations in one file, a large matrix counting for several
MATLAB_ENTRIES = 5_000_000  # of one matrix
MATLAB_DEPTH = 40  # blocks, scripts and calls inside one another
DATA_CELLS = 10_000_000

# Analysis
FIGURES = 100  # that one command writes
RESULT_ENTRIES = 200_000_000  # of one array of responses, paths or draws
SWEEP_POINTS = 100_000
SWEEP_MODES = 500

# Samplers
KEPT_NUMBERS = 2_000_000_000  # chains x draws x (parameters + 2), at 8 bytes each
CHAINS = 1_000
STAGES = 100_000

# Nonlinear solutions
ORDER = 5
QUADRATURE_NODES = 100_000  # of one expectation
TREE_NUMBERS = 200_000_000  # that exact perturbation-plus holds for one period
PLUS_SECONDS = 86_400  # that a run of perturbation-plus is estimated to take
GRID_POINTS = 6_000  # of a Chebyshev or Smolyak grid; one of splines may have 20 times as many
PRUNED_STATES = 4_000  # products of states, for moments in closed form

# VARs
VAR_REGRESSORS = 2_000  # of one equation
DRIFTING_COEFFICIENTS = 400
PRIOR_GRID = 200
BREAK_PERIODS = 5_000
