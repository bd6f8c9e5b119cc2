//go:build unix

package tests

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// transcriptStep is a step of a story, which names its exit code or status, with the
// result that a release gave. A transcript holds its own steps, so that no later
// change to testdata/stories can loosen it.
type transcriptStep struct {
	Step   string `json:"step"`
	Result any    `json:"result,omitempty"`
}

// looseFields are promised with their type, but not their value: they are random,
// measure the build or the machine, or are sentences for people.
var looseFields = []string{
	"version", "format", "go", "platform", "url", "addresses", "metrics", "invitation", "main",
	"bytes_sent", "bytes_received", "rounds", "before", "after", "objects", "counter",
	"error", "hint", "reason", "summary", "result.faults",
	"reply.token", "reply.header", "reply.text", "reply.settles", "reply.secret",
	"reply.message", "reply.cost", "reply.html", "warning.text", "warning.label",
}

// laterFacts lists the steps that report on the work of an earlier command which has since been changed on
// purpose. Each gives the one value of the recorded result that differs. docs/install.md tells users of them.
var laterFacts = map[string]struct{ was, is string }{
	// A pull signs for no unsent commit, so that it can still be undone. The peer has the statement before.
	"-C c peers --json": {`"heads":["$winner"]`, `"heads":["$spam"]`},
	// An export has tags, which an import leaves out.
	"import exported imported --json =import": {`"left_out_tags":[]`, `"left_out_tags":["v1","v2"]`},
}

// expected returns the result that a recorded step must give now.
func (n *network) expected(step transcriptStep) (result any) {
	recorded, err := json.Marshal(step.Result)
	n.must(err)
	fact := laterFacts[step.Step]
	n.must(json.Unmarshal([]byte(strings.Replace(string(recorded), fact.was, fact.is, 1)), &result))
	return result
}

// transcribe runs the story of a name under testdata/stories.
func (r recording) transcribe(name string) {
	story, err := os.ReadFile(filepath.Join("testdata", "stories", name+".txt"))
	r.must(err)
	s := r.storyteller("")
	var transcript []transcriptStep
	for _, step := range storySteps(string(story)) {
		transcript = append(transcript, transcriptStep{step, s.steady(s.take(step), ".result")})
	}
	r.save(name+".json", transcript)
}

func (n *network) expectTranscript(file string) {
	var transcript []transcriptStep
	n.load(file, &transcript)
	if len(transcript) == 0 {
		n.Fatalf("%s has no steps", file)
	}
	s := n.storyteller("")
	for _, was := range transcript {
		result := s.steady(s.take(was.Step), ".result")
		if change := changeIn(n.expected(was), result); was.Result != nil && change != "" {
			n.Errorf("%s\nthe result%s", was.Step, change)
		}
	}
}

// steady replaces what differs from run to run in the JSON value at a path.
func (s *storyteller) steady(value any, path string) any {
	if slices.ContainsFunc(looseFields, func(field string) bool { return strings.HasSuffix(path, "."+field) }) {
		return typeOfJSON(value)
	}
	switch value := value.(type) {
	case string:
		return s.steadyText(value)
	case map[string]any:
		fields := map[string]any{}
		for field, inner := range value {
			fields[s.steadyText(field)] = s.steady(inner, path+"."+field)
		}
		return fields
	case []any:
		items, onlyIDs := make([]any, len(value)), true
		for i, item := range value {
			items[i], onlyIDs = s.steady(item, path), onlyIDs && wholeID.MatchString(fmt.Sprint(item))
		}
		if onlyIDs { // Parents, heads and keys are sorted by their random bytes.
			slices.SortFunc(items, func(a, b any) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
		}
		return items
	}
	return value
}

func typeOfJSON(value any) string {
	switch value.(type) {
	case string:
		return "(a string)"
	case float64:
		return "(a number)"
	case []any:
		return "(a list)"
	}
	return fmt.Sprintf("(%T)", value)
}

var (
	wholeID        = regexp.MustCompile(`^(k?[0-9a-f]{64}|\$\w+)$`)
	wholeOrShortID = regexp.MustCompile(`\bk?([0-9a-f]{64}|[0-9a-f]{10})\b`)
)

// steadyText writes an id or key as $NAME if the story has named it, and else as $id.
func (s *storyteller) steadyText(text string) string {
	text = strings.ReplaceAll(text, s.dir, "$WORK")
	return wholeOrShortID.ReplaceAllStringFunc(text, func(id string) string {
		if len(id) < 64 {
			return "$short"
		}
		for name, value := range s.names {
			if value == id {
				return "$" + name
			}
		}
		return "$id"
	})
}
