// Package merge turns a sequence of commits into files and forks. It is pure, and knows nothing of
// reputation: its caller says which commit is at which position, where each was paid for, and which
// are hidden.
//
// [History] takes those facts and writes the results to a [Store]. [Tree] reads them back. An
// author makes a new commit's [Shape] with [File.Change] and [File.Delete].
//
// # Weaves
//
// Each file is kept as a weave: a list of slots, one for each line that was ever inserted. A slot
// holds a tree of versions (the line, its rewrites and its removal), of which at most one is
// current. The file's path, executable bit and kind of content are three more slots. A file "shows"
// when it is in the tree, and a slot shows when its current version is not a removal.
//
// A commit is handled in two steps. At its position it is woven in: its slots and versions are
// added, whatever becomes of it, so that later commits can always name its lines. At its turn it is
// checked for conflicts and, if there are none, its versions become current. The turn is usually at
// the same position, but comes later for a commit that waits for a like, a merge or an endorsement.
//
// # Commits that do not apply
//
// A commit that is hidden or not paid for is muted: it has no effect, and a later commit that
// builds on its versions applies as if it had built on what they replaced. A commit that loses a
// conflict is set aside, and so is every commit that builds on its versions. Together they are a
// fork.
//
// # Careful merging
//
// Changes to neighbouring lines both apply, unless a [CarefulSequence] says that the file is merged
// carefully and the later change has its context, as [Version] can ask for.
//
// # Groups
//
// The commits of a group, formed with [History.Group], share one turn and apply all together or not
// at all. If one of them loses, the whole group is one fork.
//
// No decision reads a commit's text, so a node that never had a hidden text computes the same
// files.
//
// docs/model.md explains the rules, and docs/format.md the bytes.
package merge
