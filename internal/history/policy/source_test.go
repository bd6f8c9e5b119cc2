package policy

import "testing"

func TestProseGetsContextOnlyWhereItIsCareful(t *testing.T) {
	rules := &Rules{CarefulSource: true}
	rules.SetConflict(ConflictRule{Pattern: "spec/", Conflict: Careful})
	rules.SetConflict(ConflictRule{Pattern: "*.json", Conflict: Competition})
	for path, want := range map[string]struct{ careful, context bool }{
		"page.md": {false, false}, "spec/page.md": {true, true}, "a.go": {true, true},
		"spec/a.json": {false, true}, "table.csv": {false, true}, "CMakeLists.txt": {true, true},
	} {
		if careful, context := rules.IsCareful(path), rules.NeedsContext(path); careful != want.careful ||
			context != want.context {
			t.Errorf("%s: careful %t, context %t", path, careful, context)
		}
	}
	if rules.Governs() {
		t.Error("these rules would slow down every commit")
	}
}
