/* The protocol of engine/memtable/tree_node.h, for spin. check_model.sh runs it.
 *
 * Writers insert into a level of small leaves while a reader seeks, and then steps, either way. Each
 * load and store is a step of its own. That covers weakly ordered CPUs too, by invariant 6: what a thread
 * loads from a node is always a state that the node went through, and never goes back in time.
 *
 * Parents are only short cuts, so each search starts at the first leaf or, at random, at any later
 * one whose `low` is before the key. A head stands for itself and `skip`: a copy of the key that
 * can disagree with its entry. Keys are numbers from 1, and 0 is null.
 *
 * Each WITHOUT_ macro takes a step of the protocol away, and must make the check fail.
 */

#define SLOTS 3
#define NODES 4
#define MAX_KEY 7
#define NO_HEAD 255
#define NO_VERSION 255
#define BIT(key) (1 << (key))

typedef Node {
  byte version;
  byte low;
  byte high;
  byte next; /* 0, the first leaf, is null here. */
  byte count;
  byte heads[SLOTS] = NO_HEAD;
  byte entries[SLOTS];
}

Node nodes[NODES];
byte allocated = 1;
byte begun;    /* The keys whose inserts have begun, */
byte returned; /* and have returned. */
byte added;    /* Those for which one returned true. */
byte writing = 2;

#define N nodes[n]
#define R nodes[right]

inline Start(key) {
  atomic {
    n = 0;
    do
    :: N.next != 0 && nodes[N.next].low < key -> n = N.next
    :: break
    od
  }
}

/* Leaves `found` as the first entry that is not before the key, if `n` still has `seen`. */
inline Search(key) {
  do
  :: seen = N.version & 254;
     if
#ifndef WITHOUT_GOING_RIGHT
     :: N.high != 0 && N.high < key -> n = N.next
#endif
     :: else -> break
     fi
  od;
  size = N.count;
  rank = 0;
  do
  :: atomic { rank < size && N.heads[rank] < key -> rank++ }
  :: else -> break
  od;
  found = (rank < size -> N.entries[rank] : N.high)
}

inline InsertAtRank(key) {
  i = size;
  do
  :: atomic { i > rank -> N.heads[i] = N.heads[i - 1]; i-- }
  :: else -> break
  od;
  N.heads[rank] = key;
#ifdef WITHOUT_COPY_BEFORE_COUNT
  N.count = size + 1;
#endif
  N.entries[size] = (rank == size -> key : N.entries[size - 1]);
#ifndef WITHOUT_COUNT_BEFORE_SHIFT
  N.count = size + 1;
#endif
  if
  :: rank < size ->
     i = size - 1;
     do
     :: atomic { i > rank -> N.entries[i] = N.entries[i - 1]; i-- }
     :: else -> break
     od;
     N.entries[rank] = key
  :: else
  fi;
#ifdef WITHOUT_COUNT_BEFORE_SHIFT
  N.count = size + 1;
#endif
}

inline Split() {
  atomic { /* No other thread can reach the new node yet. */
    if
    :: kept = 1
    :: kept = SLOTS - 1
    fi;
    right = allocated;
    allocated++;
    for (i : kept .. SLOTS - 1) {
      R.heads[i - kept] = N.heads[i];
      R.entries[i - kept] = N.entries[i]
    }
    R.low = N.entries[kept];
    R.count = SLOTS - kept;
    R.high = N.high;
    R.next = N.next
  }
#ifdef WITHOUT_NEXT_BEFORE_COUNT
  N.count = kept;
#endif
  N.next = right;
  N.high = R.low;
  N.count = kept;
  i = kept;
  do
  :: atomic { i < SLOTS -> N.heads[i] = NO_HEAD; i++ }
  :: else -> break
  od
}

#define FORGET seen = 0; size = 0; rank = 0; found = 0; i = 0

inline Insert(key) {
  begun = begun | BIT(key);
  Start(key);
  do
  :: Search(key);
     if
     :: found == key -> break
     :: else
     fi;
     if
#ifdef WITHOUT_LOCK_AT_VERSION
     :: atomic { N.version % 2 == 0 -> seen = N.version; N.version++ }
#else
     :: atomic { N.version == seen -> N.version++ }
#endif
        if
        :: size < SLOTS ->
           InsertAtRank(key);
           atomic {
             N.version = seen + 2;
             assert((added & BIT(key)) == 0);
             added = added | BIT(key);
             returned = returned | BIT(key)
           }
           break
        :: else ->
           Split();
           atomic { N.version = seen + 2; kept = 0; right = 0; FORGET }
        fi
     :: else -> atomic { FORGET }
     fi
  od;
  atomic { n = 0; FORGET }
}

proctype Writer(byte first; byte second) {
  byte n, seen, size, rank, found, i, kept, right;
  Insert(first);
  if
  :: second != 0 -> Insert(second)
  :: else
  fi;
  writing--
}

inline Consider(other) {
  assert(other != 0);
  if
  :: other < key && other > before -> before = other
  :: other >= key && (found == 0 || other < found) -> found = other
  :: else
  fi
}

inline Scan() {
  do
  :: atomic { found = 0; before = 0; i = 0; size = 0; rank = 0; seen = NO_VERSION }
     do
     :: i < N.count -> atomic { Consider(N.entries[i]); i++ }
     :: else -> break
     od;
     if
     :: atomic { N.next != 0 && nodes[N.next].low < key -> n = N.next }
     :: atomic { N.next != 0 && nodes[N.next].low >= key -> Consider(nodes[N.next].low) }
        break
     :: N.next == 0 -> break
     fi
  od;
  /* No entry that was owed lies between `before` and the key. */
  atomic { assert((owed & (BIT(key) - 1)) >> (before + 1) == 0); i = 0 }
}

#ifdef WITHOUT_VERSION_CHECK
#define UNCHANGED true
#else
#define UNCHANGED (N.version == seen)
#endif

inline Settle() {
  Search(key);
  i = N.next;
  if
  :: UNCHANGED ->
     if
     :: rank == size && i != 0 -> atomic { n = i; seen = N.version & 254; rank = 0; i = 0 }
     :: else -> i = 0
     fi
  :: else -> Scan(); before = 0
  fi
}

/* `found` is a real entry, and none that was owed lies between the key and it. */
inline CheckFound() {
  assert(found == 0 || (found >= key && (begun & BIT(found)) != 0));
  assert((owed & (BIT((found == 0 -> MAX_KEY + 1 : found)) - 1)) >> key == 0)
}

/* It has no statement that can block, so it never waits for a writer. */
proctype Reader() {
  byte n, seen, size, rank, found, i, key, before, owed;
  atomic { select(key : 1 .. MAX_KEY); owed = returned }
  Start(key);
  Settle();
  atomic { CheckFound(); key = found + 1; owed = returned; rank++; size = 0 }
  if
  :: found != 0 ->
     if
     :: rank < N.count ->
        found = N.entries[rank];
        if
        :: UNCHANGED
        :: else -> Settle()
        fi
     :: else ->
        size = N.next;
        if
        :: UNCHANGED -> found = (size == 0 -> 0 : nodes[size].low)
        :: else -> Settle()
        fi
     fi;
     atomic { CheckFound(); n = 0; key = 0; owed = 0; FORGET }
  :: else
  fi
}

/* `found` is a real entry, and none that was owed lies between it and the key. */
inline CheckFoundBefore() {
  assert(found < key && (found == 0 || (begun & BIT(found)) != 0));
  assert((owed & (BIT(key) - 1)) >> (found + 1) == 0)
}

inline SeekBefore() {
  Start(key);
  Search(key);
  found = (rank > 0 -> N.entries[rank - 1] : 0);
  if
  :: UNCHANGED -> rank = (rank > 0 -> rank - 1 : 0)
  :: else -> Scan(); found = before
  fi
}

inline SeekToLast() {
  do
  :: seen = N.version & 254;
     size = N.count;
     found = N.entries[size - 1];
     if
#ifndef WITHOUT_COUNTING_AGAIN
     :: N.count != size
#endif
     :: else ->
        if
        :: N.next != 0 -> n = N.next
        :: else -> rank = size - 1; break
        fi
     fi
  od
}

/* It starts again only when a writer has moved on, so it never waits for one either. */
proctype BackwardReader() {
  byte n, seen, size, rank, found, i, key, before, owed;
  atomic { select(key : 2 .. MAX_KEY + 1); owed = returned }
  if
  :: key <= MAX_KEY -> SeekBefore()
  :: else -> SeekToLast()
  fi;
  atomic { CheckFoundBefore(); key = found; owed = returned; size = 0; before = 0 }
  if
  :: found != 0 ->
     found = (rank > 0 -> N.entries[rank - 1] : 0);
     if
     :: rank > 0 && UNCHANGED
     :: else -> SeekBefore()
     fi;
     atomic { CheckFoundBefore(); n = 0; key = 0; owed = 0; before = 0; FORGET }
  :: else
  fi
}

init {
  byte n, i, last, all;
  atomic {
    N.count = 2;
    N.heads[0] = 3;
    N.entries[0] = 3;
    N.heads[1] = 6;
    N.entries[1] = 6;
    begun = BIT(3) | BIT(6);
    returned = begun;
    added = begun;
    if
    :: run Writer(2, 4); run Reader(); writing = 1
    :: run Writer(7, 1); run Reader(); writing = 1
    :: run Writer(2, 0); run Writer(4, 0); run Reader()
    :: run Writer(2, 4); run BackwardReader(); writing = 1
    :: run Writer(7, 1); run BackwardReader(); writing = 1
    :: run Writer(2, 0); run Writer(4, 0); run BackwardReader()
    :: run Writer(2, 5); run Writer(4, 7)
    :: run Writer(7, 1); run Writer(1, 7)
    :: run Writer(4, 5); run Writer(5, 0)
    fi
  }
  /* In the end each key is there once, in order. */
  atomic {
    writing == 0;
    do
    :: for (i : 0 .. N.count - 1) {
         assert(N.entries[i] > last && N.heads[i] == N.entries[i]);
         last = N.entries[i];
         all = all | BIT(last)
       }
       if
       :: N.next == 0 -> break
       :: else -> assert(N.high == nodes[N.next].entries[0]); n = N.next
       fi
    od;
    assert(all == begun && added == begun)
  }
}
