package patch

import (
	"strings"
	"testing"
)

func TestWriteStat(t *testing.T) {
	stats := []Stat{
		StatOf(edit("a\nb\n", "a\nc\nd\n")),
		StatOf(File{New: side("日本語.png", "\x00")}),
		StatOf(File{Old: side("d/a/x", "1"), New: side("d/b/x", "1")}),
		{Path: "a/very/long/path/to/a/generated/file.go", Added: 999, Removed: 1},
	}
	want := ` f                    |    3 +-
 日本語.png           |  Bin
 d/{a => b}/x         |    0
 ...generated/file.go | 1000 ++++++++-
 4 files changed, 1001 insertions(+), 2 deletions(-)
`
	var out strings.Builder
	if err := WriteStat(&out, stats, 40, false); err != nil || out.String() != want {
		t.Errorf("got %v and\n%swant\n%s", err, &out, want)
	}
}

func TestWriteStatSurvivesANarrowTerminal(t *testing.T) {
	var out strings.Builder
	err := WriteStat(&out, []Stat{{Path: "日本語日本語日本語", Removed: 1}}, 1, false)
	if want := " ...日本語  | 1 -\n 1 file changed, 1 deletion(-)\n"; err != nil || out.String() != want {
		t.Errorf("got %v and %q, want %q", err, &out, want)
	}
}
