"""Every limit on input, in one place. docs/limits.md lists them for users."""

_MIB = 1024 * 1024

# Files
FILE_BYTES = 32 * _MIB
UPLOAD_BYTES = 64 * _MIB  # without its wheels
UPLOAD_FILES = 100
DOCUMENT_BYTES = 8 * _MIB
DOCUMENT_DEPTH = 100
DOCUMENT_VALUES = 1_000_000  # counted after YAML aliases are expanded
TABLE_ROWS = 1_000_000
TABLE_COLUMNS = 1_000
TABLE_CELLS = 10_000_000
CELL_LENGTH = 32_767  # Excel's own limit
WORKBOOK_FORMATS = 100_000
BARE_BOOLEANS = 5_000  # that stand for text in one document
WORKBOOK_TAG_BYTES = _MIB
WORKBOOK_UNPACKED_BYTES = 128 * _MIB
ARCHIVE_ENTRIES = 5_000
ARCHIVE_UNPACKED_BYTES = 128 * _MIB

# Wheels
WHEEL_BYTES = 128 * _MIB
UPLOAD_WHEEL_BYTES = 256 * _MIB
PACKAGES = 40  # this and the next two are for one executable
WHEEL_ENTRIES = 30_000
WHEEL_UNPACKED_BYTES = 1024 * _MIB
WHEEL_STORE_BYTES = 4096 * _MIB

# Sheets
VARIABLES = 64
CATEGORY_VALUES = 1_000
NAME_LENGTH = 100
SUBDOMAINS = 50_000
EXCEPTIONS = 32  # in `raises`; a worker reports on each by one bit of a word
EXPRESSION_LENGTH = 10_000
EXPRESSION_DEPTH = 100
INTEGER_BITS = 1_024  # of a value inside an expression; variables hold 64

# Errata that a registry records for one version
REGISTRY_ERRATA = 60
REPORTED_INPUTS = 10
REPORTED_LENGTH = 900  # characters of the condition that names one

# Texts, decimals, lists and records
INPUT_BULK = 10_000  # characters, items and fields that one input's value may hold in all
VALUE_BYTES = 512 * 1024  # of any one value, as JSON; the sandbox's buffer has the same figure
BATCH_ANSWER_BYTES = 1024 * _MIB
VALUE_NESTING = 8
AXES = 256  # numbers, lengths and such in all the inputs, outside lists
DECIMAL_PLACES = 18
DECIMAL_DIGITS = 60  # on each side of the point
PATTERN_LENGTH = 1_000
PATTERN_STATES = 2_000

# Designs
STEPS = 5_000
NESTING = 30
VOTERS = 9
CANDIDATES = 200  # of one slot
PROFILE_ROWS = 50_000
CELLS = 200_000

# Work
SAMPLES = 2**28
TESTS = 100_000_000
LOOP_PASSES = 10_000_000

# Failure histories
HISTORY_PERIODS = 50_000
PERIOD_FAILURES = 1_000_000_000_000
TIMED_FAILURES = 1_000_000  # that Jelinski-Moranda is fitted to

# Models
MODEL_COMPONENTS = 200_000
MODEL_HISTORIES = 200
MODEL_TIMES = 1_000
VARIANCE_COMPONENTS = 2_000  # beyond these, the variances of visits are left out
EXACT_COMPONENTS = 1_000  # and so is the exact R(t)
EXPANSION_BRANCHES = 3_000_000
SWEEP_POINTS = 10_000
SWEEP_WORK = 60_000_000  # about 20 s
APPLICATIONS = 100
SHARED_COMPONENTS = 2_000  # with several applications
PATH_COMPONENTS = 100
PATH_SAMPLES = 10_000
CONVOLUTION_WORK = 20_000_000  # about 20 s
DEBUGGED_FAULTS = 10_000  # in the component-based Jelinski-Moranda model
DEBUGGED_COMPONENTS = 300
FAULT_STATES = 50_000  # faults times components
FAULT_EDGES = 1_000_000
CHAIN_STATES = 2_000_000

# A running executable
COMPONENT_MEMORY_BYTES = 2048 * _MIB
COMPONENT_WASM_MEMORY_BYTES = 512 * _MIB
COMPONENT_THREADS = 256
COMPONENT_LOAD_SECONDS = 20.0
COMPONENT_POINT_SECONDS = 2.0
COMPONENT_FAULT_SECONDS = 60.0  # lost to hangs and restarts, over one run of a component
COMPONENT_OUTPUT_BYTES = 16 * 1024  # of what it prints; the rest is dropped
