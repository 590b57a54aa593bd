"""Where things are in the arena. An address is an index into it, so a copy works as it is.

header | groups | variables, arguments, watch lists | heap: tables, holes | frames | trail
"""

# The header. Addresses 0 to 11 hold a spare variable, so that a zeroed `Var` harms nothing.
TRAIL_TOP = 12
TRAIL_LIMIT = 13  # short of the end by the most that can be written between two checks
SIGNAL = 14  # set by the watching thread
HEAP_TOP, HEAP_LIMIT = 15, 16
GROUPS_END = 17
WAITING, WAITING_END = 18, 19  # the words with a bit for each group that may have work to do
FRAMES = 20  # the address of the first frame
FRAME_TOP = 21
CULPRIT = 22  # the record of the propagator that last failed or raised
PROPAGATIONS, NODES, FAILURES, SOLUTIONS = 23, 24, 25, 26
NODE_LIMIT, SOLUTION_LIMIT = 27, 28
TALLY, TALLIED = 29, 30  # the record of a test for each solution, or 0; how many passed it
BATCH_END = 31  # how many words of solutions wait to be fetched
PEAK_FRAME = 32  # the highest that FRAME_TOP has been
FRAME_LIMIT = 33  # where the frames end
MARKS, MARKS_END = 34, 35  # around all the `Changes` of the filter that last walked one
HEAP, VARIABLES_END = 36, 37  # where the heap starts, and where the variables' own words end
PHASES, PHASES_END = 38, 39  # pairs: a brancher's record, and before which position it may choose
PLACES = 40  # a table of each variable's position in the order, by its address // LOW
LISTENERS, LISTENERS_END = 41, 42  # pairs: a group, and its filters that each decision wakes
KEEPS_PATH = 43  # whether a choice keeps its frame in its other branch
LAST_CHOICE = 44  # what a brancher returned that is a BAD_CHOICE
DEGREES = 45  # a table like PLACES, of weighted degrees
HOLE_OF, HOLE_LOW, HOLE_HIGH = 46, 47, 48  # under learning, the last inner cut of a wide domain
TO_TWIN = 49  # from a variable to its twin, which has its domain at the root
TABLES = 50  # from here, where each of learning's tables is; 0 without learning
GROUPS = 62  # the first group

RUN, PAUSE, ABORT = range(3)  # signals: PAUSE stops between nodes, ABORT also inside filters

# A variable.
BITS = 0  # its domain, bit i standing for BASE + i; 0 marks a wide domain
BASE = 1
WATCHES = 2  # from here to LINKS: its watches on the later groups
LINKS, LINKS_END = 3, 4  # for each packed vector that holds it: the planes, and its bit in them
IS_INTRICATE = 5  # it is watched from the later groups, or by one that waits until it is fixed
FIRST_WATCH, SECOND_WATCH = 5, 8  # plus an event: its watches on the first two groups
LOW, HIGH = 12, 13  # these four for wide domains only
BITMAP = 14  # its address, or 0 if the domain has a tree of holes
HOLES = 15  # the root of that tree

# A watch: a group, then for each event the mask of its propagators to wake.
ON_CHANGE, ON_FIXED = 1, 2
ON_HOLE = 3  # it lost inner values only
WATCH_SIZE = 4

# A group of up to WORD propagators, one bit each.
PENDING = 0
ACTIVE = 1  # not entailed; trailed
CHEAPEST = 2  # those of its lowest cost: the others wait until none of these is pending
FLAG_WORD, FLAG = 3, 4  # where it is among the WAITING: an address and a mask
RECORDS = 5  # from here, the address of each one's record
REWEIGHTED = 68  # those that have failed since dom/wdeg last looked
GROUP_SIZE = 69
SECOND_GROUP = GROUPS + GROUP_SIZE  # it always exists

# A propagator's record.
ENTRY = 0  # the function to call
KEEP_PENDING = 1  # all ones, but for its own bit if its own changes need not wake it
WEIGHT = 2  # one more than the number of its failures
ARGUMENTS = 3

# A frame, one for each open choice.
MARK = 0  # the top of the trail when the choice was made
POSITION, END = 1, 2  # in the order of search, only the variables between these were unfixed
VARIABLE, CUT, WAY = 3, 4, 5
FRAME_SIZE = 6
# A way: the variable is >, <=, != or == the cut. `way ^ 1` is its negation.
ABOVE, AT_MOST, OTHER, EQUAL = range(4)
RELATION = 3  # the mask of that in a frame's WAY, which has two more bits:
REFUTED, CLOSED = 4, 8  # this is the choice's other branch; this search has no other to take
