package policy

import (
	"maps"
	"path"
	"slices"
	"strings"

	"fvc/internal/lib/lists"
)

// SourceCode is the pattern that covers the files for which IsSource holds. Only rules 2 allow it.
const SourceCode = ""

// SourceCodeName is how people write the pattern SourceCode.
const SourceCodeName = ":source"

// Both lists are part of rules 2, and can never change.
var (
	sourceEndings = lists.Set(strings.Fields(`
		R S ac adb ads am asm awk bash bat bzl c cc cfg cjs clj cljs cmake cmd conf cpp cr cs csproj css cu cxx
		d dart el elm erl ex exs f f90 fish fs glsl go gradle graphql groovy h hcl hh hpp hrl hs htm html hxx ini
		java jl js json jsx kt kts less lisp lua m m4 mjs mk ml mli mm nim nix pas php pl pm proto ps1 pxd py pyi
		pyx r rb rkt rs s sass scala scm scss sh sol sql sv svelte swift tcl tf toml ts tsx v vb vhd vim vue xml
		yaml yml zig zsh`))
	sourceNames = lists.Set(strings.Fields(`
		BUILD BUILD.bazel CMakeLists.txt Containerfile Dockerfile GNUmakefile Gemfile Jenkinsfile Justfile Kconfig
		Makefile Makefile.in Rakefile Vagrantfile WORKSPACE go.mod justfile makefile meson.build requirements.txt`))
)

// SourceLists returns the endings and the names of the files that are source code, sorted.
func SourceLists() (endings, names []string) {
	return slices.Sorted(maps.Keys(sourceEndings)), slices.Sorted(maps.Keys(sourceNames))
}

// proseEndings only guide authors, so they can change.
var proseEndings = lists.Set(strings.Fields("adoc markdown md org rst txt wiki"))

// IsSource reports whether a file is source code, or the configuration that goes with it, by its name.
func IsSource(name string) bool { return sourceEndings[ending(name)] || sourceNames[path.Base(name)] }

func ending(name string) string { return strings.TrimPrefix(path.Ext(name), ".") }

// IsCareful reports whether changes to neighbouring lines of a file conflict.
func (r *Rules) IsCareful(path string) bool { return r.ConflictFor(path).Conflict == Careful }

// NeedsContext reports whether an author should record what a careful merge of a file needs. The policy
// may change before the commit has its place, so that is left out only for prose, to keep wikis small.
func (r *Rules) NeedsContext(path string) bool {
	return !proseEndings[ending(path)] || r.IsCareful(path)
}
