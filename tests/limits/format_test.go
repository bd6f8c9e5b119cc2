package limits

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/dev/capped"
	"fvc/internal/history/policy"
	"fvc/internal/lib/codec"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
)

// The figures here are those of docs/limits.md, and not the code's constants, so
// that neither can change alone.

func ascending[H ~[32]byte](n int) []H {
	hashes := make([]H, n)
	for i := range hashes {
		hashes[i] = H{1, byte(i >> 16), byte(i >> 8), byte(i)}
	}
	return hashes
}

func header(name string, limit int, refusal string, set func(h *objects.Header, n int)) capped.Edge {
	return capped.Edge{Name: name, Limit: limit, Refusal: refusal, Try: func(_ *testing.T, n int) error {
		h := objects.Header{Kind: objects.KindLike, Parents: []objects.ID{{1}}, Target: objects.ID{1}, Amount: 1}
		set(&h, n)
		_, err := objects.DecodeHeader(h.Encode())
		return err
	}}
}

func TestLimitsOfAHeader(t *testing.T) {
	capped.Edges(t,
		header("parents", 1024, "1 to 1024 parents", func(h *objects.Header, n int) {
			h.Parents = ascending[objects.ID](n)
		}),
		header("reps", 10_000, "out of range", func(h *objects.Header, n int) { h.Amount = int64(n) }),
		header("seconds past the year 9999", 0, "out of range", func(h *objects.Header, n int) {
			h.Time = 253402300799 + int64(n)
		}),
		header("seconds before 1970", 0, "out of range", func(h *objects.Header, n int) { h.Time = -int64(n) }),
		header("extra", 1<<10, "extra field is too long", func(h *objects.Header, n int) { h.Extra = make([]byte, n) }),
	)
}

func genesis(name string, limit int, refusal string, set func(g *objects.Genesis, n int64)) capped.Edge {
	return capped.Edge{Name: name, Limit: limit, Refusal: refusal, Try: func(_ *testing.T, n int) error {
		g := &objects.Genesis{
			Name:     "limits",
			Mode:     objects.ModeOpen,
			Pioneers: []objects.Key{{1}},
			Rules:    objects.DefaultRules(),
		}
		set(g, int64(n))
		_, err := objects.DecodeGenesis(g.Encode())
		return err
	}}
}

func TestLimitsOfAGenesis(t *testing.T) {
	rule := func(name string, limit int, field func(*objects.Rules) *int64) capped.Edge {
		return genesis(name, limit, fmt.Sprintf("to %d, not %d", limit, limit+1), func(g *objects.Genesis, n int64) {
			*field(&g.Rules) = n
		})
	}
	capped.Edges(t,
		rule("initial reps", 10_000, func(r *objects.Rules) *int64 { return &r.InitialReps }),
		rule("balance", 10_000, func(r *objects.Rules) *int64 { return &r.MaxBalance }),
		rule("dislikes", 10_000, func(r *objects.Rules) *int64 { return &r.HideDislikes }),
		rule("size unit", 8<<20, func(r *objects.Rules) *int64 { return &r.SizeUnit }),
		rule("deposit time", 366*day, func(r *objects.Rules) *int64 { return &r.DepositTime }),
		rule("ripening time", 366*day, func(r *objects.Rules) *int64 { return &r.RipenTime }),
		rule("clock slack", 366*day, func(r *objects.Rules) *int64 { return &r.ClockSlack }),
		rule("stack depth", 1024, func(r *objects.Rules) *int64 { return &r.StackDepth }),
		genesis("name", 255, "may have 255 bytes", func(g *objects.Genesis, n int64) {
			g.Name = strings.Repeat("n", int(n))
		}),
		genesis("pioneers", 30, "too few for 31 pioneers", func(g *objects.Genesis, n int64) {
			g.Pioneers = ascending[objects.Key](int(n))
		}),
		genesis("pioneers of a team", 1024, "1 to 1024 pioneers", func(g *objects.Genesis, n int64) {
			g.Mode, g.Pioneers = objects.ModeTeam, ascending[objects.Key](int(n))
		}),
	)
}

func motion(name string, limit int, refusal string, set func(p *objects.Policy, r *policy.Rules, n int)) capped.Edge {
	return capped.Edge{Name: name, Limit: limit, Refusal: refusal, Try: func(_ *testing.T, n int) error {
		one := objects.Quorum{Keys: []objects.Key{{1}}, Need: 1}
		p, r := &objects.Policy{Council: one},
			&policy.Rules{Protections: []policy.Protection{{Pattern: "a", Quorum: one, Deadline: 1}}}
		set(p, r, n)
		p.Paths = r.Encode()
		p, err := objects.DecodePolicy(p.Encode())
		if err == nil {
			_, err = policy.Decode(p.Paths)
		}
		return err
	}}
}

func TestLimitsOfAPolicy(t *testing.T) {
	all := func(n int) objects.Quorum { return objects.Quorum{Keys: ascending[objects.Key](n), Need: n} }
	capped.Edges(t,
		motion("members", 1024, "more than 1024", func(p *objects.Policy, _ *policy.Rules, n int) {
			p.Members = all(n).Keys
		}),
		motion("officers", 1024, "more than 1024", func(p *objects.Policy, _ *policy.Rules, n int) {
			p.Officers = all(n).Keys
		}),
		motion("council", 1024, "1 to 1024", func(p *objects.Policy, _ *policy.Rules, n int) { p.Council = all(n) }),
		motion("endorsers", 1024, "1 to 1024", func(_ *objects.Policy, r *policy.Rules, n int) {
			r.Protections[0].Quorum = all(n)
		}),
		motion("rules", 256, "256 rules at most", func(_ *objects.Policy, r *policy.Rules, n int) {
			r.Protections = slices.Repeat(r.Protections, n)
		}),
		motion("pattern", 256, "256 bytes at most", func(_ *objects.Policy, r *policy.Rules, n int) {
			r.Protections[0].Pattern = strings.Repeat("a", n)
		}),
		motion("deadline", 3660*day, "ten years", func(_ *objects.Policy, r *policy.Rules, n int) {
			r.Protections[0].Deadline = int64(n)
		}),
	)
}

func written(name string, limit int, refusal string, draft func(n int) authoring.CommitSpec) capped.Edge {
	return capped.Edge{Name: name, Limit: limit, Refusal: refusal, Try: func(t *testing.T, n int) error {
		f := newForge(t)
		h, _, err := authoring.Compose(query.Main(f.snapshot()), draft(n), f.content, 1<<40)
		if err == nil {
			shape, _ := f.content.Get(objects.ClassShape, h.Shape)
			_, void := merge.DecodeShape(shape)
			f.must(void)
		}
		return err
	}}
}

// An author is refused, and does not pay for a commit that would be void.
func TestLimitsOfADraft(t *testing.T) {
	file := func(path, content string, mode worktree.Mode) authoring.CommitSpec {
		return authoring.CommitSpec{Edits: []authoring.Edit{{
			Path: path,
			Mode: mode,
			Open: authoring.BytesOf([]byte(content)),
		}}}
	}
	capped.Edges(t,
		written("path", 4096, "4096", func(n int) authoring.CommitSpec {
			return file(strings.Repeat("p", n), "x", worktree.Regular)
		}),
		written("link's target", 4096, "too long", func(n int) authoring.CommitSpec {
			return file("link", strings.Repeat("p", n), worktree.Symlink)
		}),
		written("merged drafts", 65_536, "too many merged", func(n int) authoring.CommitSpec {
			return authoring.CommitSpec{Links: merge.Shape{Merges: ascending[objects.ID](n)}}
		}),
		written("branch", 255, "name is too long", func(n int) authoring.CommitSpec {
			return authoring.CommitSpec{Links: merge.Shape{Branch: strings.Repeat("b", n)}}
		}),
	)
}

// decodePatch decodes a shape that changes one file.
func decodePatch(patch []byte) error {
	shape := codec.Writer{0, 0, 0, 0, 1}
	shape.Raw(make([]byte, len(merge.FileID{})))
	shape.Bytes(patch)
	_, err := merge.DecodeShape(shape)
	return err
}

func wholeFile(size int) error {
	patch := codec.Writer{1 << 4, byte(merge.Blob)} // It creates the content.
	patch.Int(size)
	patch.Raw(make([]byte, 8+2)) // its digest, no hunks, and nothing covered
	return decodePatch(patch)
}

func removal(lines int) error {
	const longestRun = 1 << 28
	patch := codec.Writer{0, 1, 1, 3} // no attributes, and a hunk of one part that removes
	for patch.Int((lines + longestRun - 1) / longestRun); lines > 0; lines -= longestRun {
		patch.Int(min(lines, longestRun) << 1)
		patch.Int(0)
	}
	return decodePatch(append(patch, 0))
}

func insertion(lines, size int) error {
	patch := codec.Writer{0, 1, 1, 0} // no attributes, and a hunk of one part that inserts
	patch.Int(lines)
	patch.Int(size)
	patch.Raw(make([]byte, 8+3)) // its digest, the file's edges, and nothing covered
	return decodePatch(patch)
}

// A hidden commit moved each of some files to the next one's path, and a later
// commit took the path of the first.
func TestFilesMakeRoomForEachOther16Deep(t *testing.T) {
	capped.Edges(t, capped.Edge{Name: "files", Limit: 16, Refusal: "1 set aside", Try: func(t *testing.T, n int) error {
		f := newForge(t)
		tip, shift := f.genesis.ID(), authoring.CommitSpec{}
		for i := range n {
			tip = f.take(f.commit(fmt.Sprint(i), fmt.Sprintln("file", i), tip))
			shift.Edits = append(shift.Edits, authoring.Edit{From: fmt.Sprint(i), Path: fmt.Sprint(i + 1)})
		}
		h, _, err := authoring.Compose(query.Main(f.snapshot()), shift, f.content, 1<<40)
		f.must(err)
		shifted := f.take(f.sign(h, pioneer.Key(), tip))
		tip = f.take(f.commit("0", "later\n", shifted))
		f.take(f.sign(objects.Header{Kind: objects.KindDislike, Target: shifted, Amount: 3}, pioneer.Key(), tip))
		if forks, _, err := f.snapshot().Aside(); len(forks) > 0 || f.read("0") != "later\n" {
			return errors.Join(err, fmt.Errorf("%d set aside", len(forks)))
		}
		return nil
	}})
}

func TestLimitsOfContent(t *testing.T) {
	text := func(t objects.Text) error {
		_, err := objects.DecodeText(t.Encode())
		return err
	}
	capped.Edges(t,
		capped.Edge{Name: "lines", Limit: 4_194_304, Refusal: "out of range", Try: func(_ *testing.T, n int) error {
			return insertion(n, 8<<20)
		}},
		capped.Edge{Name: "their bytes", Limit: 256 << 20, Refusal: "out of range",
			Try: func(_ *testing.T, n int) error {
				return insertion(1, n)
			}},
		capped.Edge{Name: "removed lines", Limit: 1 << 30, Refusal: "too many", Try: func(_ *testing.T, n int) error {
			return removal(n)
		}},
		capped.Edge{Name: "a whole file", Limit: 1 << 50, Refusal: "out of range",
			Try: func(_ *testing.T, n int) error {
				return wholeFile(n)
			}},
		capped.Edge{Name: "chunk", Limit: 4 << 20, Refusal: "out of range", Try: func(_ *testing.T, n int) error {
			return text(objects.Text{Chunks: []objects.Chunk{{ID: objects.ID{1}, Size: int64(n)}}})
		}},
		capped.Edge{Name: "tail", Limit: 4 << 20, Refusal: "too long", Try: func(_ *testing.T, n int) error {
			return text(objects.Text{Tail: make([]byte, n)})
		}},
		capped.Edge{Name: "object", Limit: 64 << 20, Refusal: "over the limit of 67108864",
			Try: func(t *testing.T, n int) error {
				return newForge(t).Update(func(tx *repo.Tx) error {
					_, err := tx.Put(objects.ClassText, make([]byte, n))
					return err
				})
			}},
	)
}
