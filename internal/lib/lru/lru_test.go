package lru

import "testing"

func TestCacheDropsTheLeastRecentlyUsed(t *testing.T) {
	c := New[rune, int](10)
	expect := func(want string) {
		t.Helper()
		held := ""
		for _, key := range "abcd" {
			if _, ok := c.entries[key]; ok {
				held += string(key)
			}
		}
		if held != want {
			t.Fatalf("it holds %q, want %q", held, want)
		}
	}
	c.Put('a', 1, 4)
	c.Put('b', 2, 4)
	c.Put('a', 3, 6) // The old value's size no longer counts.
	expect("ab")
	if value, ok := c.Get('b'); value != 2 || !ok {
		t.Fatalf("b is %d, %v", value, ok)
	}
	c.Put('c', 4, 1)
	expect("bc")
	c.Put('d', 5, 99)
	expect("d")
	c.Clear()
	c.Put('a', 6, 5)
	c.Put('b', 7, 5)
	expect("ab")
}
