package merge_test

import (
	"testing"

	"fvc/merge"
)

// The third resolution settles the second against the first, and copies nothing. So only the first may keep
// B aside.
func TestAResolvedResolutionClosesNothing(t *testing.T) {
	w := newWorld(t)
	base := w.commit(page("x"))
	a, b := w.author(page("A")), w.author(page("B"))
	first := asResolution(on(t, base, a).author(page("A B")), b, a)
	second := asResolution(on(t, base, a).author(page("B A")), b, a, first)
	third := asResolution(on(t, base, a, first).author(page("A B")), second, first)
	w.add(a, b, first, second, third)
	w.expect(page("A B"))
	w.expectState(b, merge.Resolved, first)

	w.hide(first, true)
	w.expect(page("A"))
	w.expectState(b, merge.Lost, a)

	w.hide(third, true)
	w.expect(page("B A"))
	w.expectState(b, merge.Resolved, second)
}
