package hints

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fvc/internal/lib/problem"
)

func TestHintTravelsApartFromItsError(t *testing.T) {
	inner := fmt.Errorf("reading: %w", problem.WithHint(io.EOF, "try %d", 1))
	outer := problem.WithHint(inner, "try %d", 2)
	if For(inner) != "try 1" || For(outer) != "try 2" || outer.Error() != "reading: EOF" || !errors.Is(outer, io.EOF) {
		t.Errorf("%v has the hints %q and %q", outer, For(inner), For(outer))
	}
	if problem.WithHint(nil, "none") != nil || For(io.EOF) != "" {
		t.Error("a hint came from nowhere")
	}
}

func TestAStepCanQuoteAnother(t *testing.T) {
	err := problem.WithCode(io.EOF, problem.EditsCollide, problem.KeepEdits, problem.Step{}.Or("try 100% again"))
	want := "keep them with `fvc commit` or `fvc stash`, or drop them with `fvc restore PATH`; then try 100% again"
	if For(err) != want {
		t.Errorf("the hint is %q", For(err))
	}
}

// eachNode visits the syntax of the product's packages, without their tests.
func eachNode(t *testing.T, visit func(file string, at token.Position, node ast.Node)) {
	positions, root := token.NewFileSet(), os.DirFS("../..")
	err := fs.WalkDir(root, ".", func(file string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (file == "tests" || file != "." && file[0] == '.') {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go") {
			return err
		}
		syntax, err := parser.ParseFile(positions, filepath.Join("../..", file), nil, 0)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(syntax) {
			visit(file, positions.Position(node.Pos()), node)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// The compiler cannot check that a code has words, or that they take the arguments that it is given.
func TestEveryCodeHasWordsThatFitItsArguments(t *testing.T) {
	codes, calls := map[string]problem.Code{}, map[*ast.CallExpr]token.Position{}
	eachNode(t, func(file string, at token.Position, node ast.Node) {
		if spec, ok := node.(*ast.ValueSpec); ok && file == "internal/lib/problem/codes.go" {
			codes["problem."+spec.Names[0].Name] = problem.Code(strings.Trim(types.ExprString(spec.Values[0]), `"`))
		}
		if call, ok := node.(*ast.CallExpr); ok && types.ExprString(call.Fun) == "problem.WithCode" {
			calls[call] = at
		}
	})
	if len(codes) == 0 || len(calls) == 0 {
		t.Fatalf("found %d codes and %d uses", len(codes), len(calls))
	}
	for name, code := range codes {
		if Text(code) == "" {
			t.Errorf("%s has no words", name)
		}
	}
	miscounted := regexp.MustCompile(`EXTRA|MISSING|BADINDEX`) // as package fmt marks them
	for call, at := range calls {
		code, named := codes[types.ExprString(call.Args[1])]
		text := Text(code, slices.Repeat([]any{"x"}, len(call.Args)-2)...)
		if named && miscounted.MatchString(text) {
			t.Errorf("%s gives the hint %q", at, text)
		}
	}
}

func TestOnlyFrontEndsSpellCommands(t *testing.T) {
	frontEnds := []string{"cmd/", "internal/hints/", "internal/server/wiki/", "internal/dev/"}
	eachNode(t, func(file string, at token.Position, node ast.Node) {
		literal, ok := node.(*ast.BasicLit)
		holdsFile := func(folder string) bool { return strings.HasPrefix(file, folder) }
		if ok && !slices.ContainsFunc(frontEnds, holdsFile) && strings.Contains(literal.Value, "`fvc") {
			t.Errorf("%s names a command: give the error a problem.Code instead", at)
		}
	})
}
