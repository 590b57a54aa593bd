"""Where things are in the arena. An address is an index into it, so a copy works as it is.

header | groups | variables, arguments, watch lists | frames | holes of wide domains | trail
"""

# The header. Addresses 0 to 7 hold a spare variable, so that a zeroed `Var` harms nothing.
TRAIL_TOP = 8
TRAIL_LIMIT = 9  # short of the end by the most that can be written between two checks
HEAP_TOP = 10
HEAP_LIMIT = 11
WAITING = 12  # one bit for each block of groups in which a propagator may be pending
SPAN = 13  # groups for each bit of the index; 0 if each block is one group and there is no index
INDEX = 14  # its address. Each block has a pending and an active word there, as if it were a group
GROUPS_END = 15
FRAMES = 16  # the address of the first frame
FRAME_TOP = 17
SIGNAL = 18  # set by the watching thread
CULPRIT = 19  # the record of the propagator that last failed or raised
PROPAGATIONS = 20
LEDGER = 21  # from here to GROUPS: the counts and limits of the search
GROUPS = 29  # the first group

RUN, PAUSE, ABORT = range(3)  # signals: PAUSE stops between nodes, ABORT also inside filters

# A variable.
BITS = 0  # its domain, bit i standing for BASE + i; 0 marks a wide domain
BASE = 1
WATCHES = 2  # from here to SEATS: its watches
SEATS = 3  # from here to SEATS_END: (a chunk's planes, this variable's bit in them)
SEATS_END = 4
BLOCKS = 5  # the bits of WAITING that its watchers lie in
FIRST_WATCH = 5  # plus an event: its watch on the first group, which is not among its WATCHES
LOW, HIGH = 9, 10  # these four for wide domains only
BITMAP = 11  # its address, or 0 if the domain has a tree of holes
HOLES = 12  # the root of that tree

# A watch: a group, then for each event the mask of its propagators to wake.
ON_CHANGE, ON_FIXED = 1, 2
ON_HOLE = 3  # a wide domain lost inner values only
WATCH_SIZE = 4

# A group of up to WORD propagators, one bit each.
PENDING = 0
ACTIVE = 1  # not entailed; trailed
CHEAPEST = 2  # those of its lowest cost: the others wait until none of these is pending
RECORDS = 3  # from here, the address of each one's record
GROUP_SIZE = 66

# A propagator's record.
ENTRY = 0  # the function to call
KEEP_PENDING = 1  # all ones, but for its own bit if its own changes need not wake it
ARGUMENTS = 2

# A frame, one for each open choice. The search owns the words after the first.
MARK = 0  # the top of the trail when the choice was made
FRAME_SIZE = 5
