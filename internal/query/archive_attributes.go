package query

import (
	"path"
	"slices"
	"strings"

	"fvc/internal/worktree/ignore"
)

// exportIgnores says which paths have git's attribute export-ignore. It has the rules of each .gitattributes
// under the folder of that file.
type exportIgnores map[string][]byte

func loadExportIgnores(view *View, listed []Listed) (exportIgnores, error) {
	ignores := exportIgnores{}
	for _, l := range listed {
		folder, name := path.Split(l.Path)
		if name != ".gitattributes" {
			continue
		}
		version, _, err := VersionByID(view, l.ID)
		if err != nil {
			return nil, err
		}
		text, _, err := version.Text()
		if err != nil {
			return nil, err
		}
		ignores[strings.TrimSuffix(folder, "/")] = asIgnoreFile(ignore.Decode(text))
	}
	return ignores, nil
}

// asIgnoreFile turns the lines that set or unset the attribute into rules of an ignore file, whose patterns
// have the same syntax.
func asIgnoreFile(attributes string) (rules []byte) {
	for line := range strings.Lines(attributes) {
		words := strings.Fields(line)
		if len(words) < 2 || strings.HasPrefix(words[0], "#") || strings.HasPrefix(words[0], "!") {
			continue
		}
		for _, word := range words[1:] {
			switch word {
			case "export-ignore":
				rules = append(rules, words[0]+"\n"...)
			case "-export-ignore", "!export-ignore":
				rules = append(rules, "!"+words[0]+"\n"...)
			}
		}
	}
	return rules
}

// cover reports whether a file has the attribute, or lies in a folder that has.
func (e exportIgnores) cover(file string) bool {
	var rules ignore.Rules
	for _, folder := range slices.Insert(ParentFolders(file), 0, "") {
		if rules.Match(folder, true) {
			return true
		}
		if len(e[folder]) > 0 {
			rules = rules.With(folder, e[folder])
		}
	}
	return rules.Match(file, false)
}
