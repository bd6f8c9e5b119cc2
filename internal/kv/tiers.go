package kv

const (
	// tierRatio is how many times larger a table must be than a new one above
	// it to stay apart. So there are O(log n) tables, and an entry is rewritten
	// O(log n) times.
	tierRatio = 2
	// smallTable is the size below which rewriting a table costs less than
	// keeping one more file.
	smallTable = 16 << 10
	// oldestRatio bounds dead versions: everything is merged once the newer
	// tables could hide more than this fraction (one in four) of the oldest.
	oldestRatio = 4
)

// tally measures a set of entries.
type tally struct {
	entries   int64 // deletions included
	deletions int64
	bytes     int64 // of keys and values, before any compression
}

func (t *tally) count(keyLength int, value []byte) {
	t.entries++
	t.bytes += int64(keyLength + len(value))
	if value == nil {
		t.deletions++
	}
}

// tablesToMerge returns how many of tables, newest first, a commit of added
// should rewrite into its own table.
func tablesToMerge(tables []*table, added tally) int {
	if len(tables) == 0 {
		return 0
	}
	oldest := tables[len(tables)-1]
	// An entry is taken to hide one of its own size, a deletion an average one.
	average := oldest.bytes / max(oldest.entries, 1)
	hidden := added.bytes + added.deletions*average
	for _, t := range tables[:len(tables)-1] {
		hidden += t.bytes + t.deletions*average
	}
	if hidden*oldestRatio > oldest.bytes {
		return len(tables)
	}
	merged := added.bytes
	for i, t := range tables {
		if t.bytes > max(merged*tierRatio, smallTable) {
			return i
		}
		merged += t.bytes
	}
	return len(tables)
}
