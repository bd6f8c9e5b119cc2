package kv

const (
	// A commit merges an existing table into its new one, unless the existing one is over tierRatio
	// times as large. So there are O(log n) tables, and an entry is rewritten O(log n) times.
	tierRatio = 2
	// smallTable is the size below which rewriting a table costs less than
	// keeping one more file.
	smallTable = 16 << 10
	// oldestRatio bounds the space that overwritten and deleted entries waste. All tables are
	// merged once the newer ones could shadow more than 1/oldestRatio of the oldest.
	oldestRatio = 4
)

// entryStats holds the number and size of a set of entries.
type entryStats struct {
	entries   int64 // deletions included
	deletions int64
	bytes     int64 // of keys and values, before any compression
}

func (t *entryStats) count(keyLength int, value []byte) {
	t.entries++
	t.bytes += int64(keyLength + len(value))
	if value == nil {
		t.deletions++
	}
}

// tablesToMerge returns how many of the newest tables a commit should merge into its new table.
// Added describes the commit's own changes.
func tablesToMerge(tables []*table, added entryStats) int {
	if len(tables) == 0 {
		return 0
	}
	oldest := tables[len(tables)-1]
	// Estimate how many bytes of the oldest table are shadowed. Assume that each newer entry
	// shadows one of its own size, and each deletion one of average size.
	average := oldest.bytes / max(oldest.entries, 1)
	shadowed := added.bytes + added.deletions*average
	for _, t := range tables[:len(tables)-1] {
		shadowed += t.bytes + t.deletions*average
	}
	if shadowed*oldestRatio > oldest.bytes {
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
