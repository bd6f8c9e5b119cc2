// Package merge turns a sequence of commits into files and forks. It is pure,
// and knows nothing of reputation: its caller says which commit stands at which
// position, where each was paid for, and which are hidden.
//
// A file is a list of slots, one for each line that was ever inserted, and a
// slot holds a tree of versions: the line, its rewrites and its removal. The
// file's path, executable bit and kind of content are three more slots. Every
// commit is woven into this structure at its position, whatever becomes of it,
// so later commits can always name its lines. It takes effect only at its turn,
// by advancing the current version of each slot that it writes.
//
// A commit that is hidden or not paid for is muted: it has no effect, and later
// commits write through its versions as if they were not there. A commit that
// loses a conflict is set aside, and takes along those that write on its
// versions. No decision reads a commit's text, so a node that never had a
// hidden text computes the same files.
//
// docs/model.md explains the rules, and docs/format.md the bytes.
package merge
