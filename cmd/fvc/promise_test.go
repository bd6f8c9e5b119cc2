package main

import (
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

const promisedFile = "testdata/promised.txt"

var promise = flag.Bool("promise", false, "add what this build offers to "+promisedFile+", as for a release")

func TestWhatWasReleasedIsStillOffered(t *testing.T) {
	app := newApp(newSession(io.Discard, io.Discard))
	offered := spellings("fvc", app.Flags, app.Commands)
	for _, name := range []string{"objects", "refs", "reputation", "merge", "remote", "repository"} {
		offered = append(offered, exportsOf(t, name)...)
	}
	data, err := os.ReadFile(promisedFile)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' })
	if *promise {
		promised = slices.Compact(slices.Sorted(slices.Values(append(promised, offered...))))
		err = os.WriteFile(promisedFile, []byte(strings.Join(promised, "\n")+"\n"), 0o666)
	}
	if err != nil || len(promised) == 0 {
		t.Fatalf("%d promises: %v", len(promised), err)
	}
	for _, line := range promised {
		if !slices.Contains(offered, line) {
			t.Errorf("gone or changed: %s", line)
		}
	}
}

func spellings(command string, flags []cli.Flag, subcommands []*cli.Command) (lines []string) {
	for _, f := range flags {
		for _, name := range f.Names() {
			if _, isSwitch := f.(*cli.BoolFlag); !isSwitch {
				name += " VALUE"
			}
			if name != "help" && name != "h" { // The library adds these once a command has run.
				lines = append(lines, command+" -"+name)
			}
		}
	}
	for _, sub := range subcommands {
		if !sub.Hidden {
			for _, name := range sub.Names() {
				lines = append(lines, command+" "+name)
			}
			lines = append(lines, spellings(command+" "+sub.Name, sub.Flags, sub.Subcommands)...)
		}
	}
	return lines
}

func exportsOf(t *testing.T, pkg string) (lines []string) {
	names, _ := filepath.Glob(filepath.Join("..", "..", pkg, "*.go"))
	names = slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") })
	for _, name := range names {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		ast.FileExports(file)
		for _, declaration := range file.Decls {
			for _, line := range declared(declaration) {
				lines = append(lines, pkg+"."+line)
			}
		}
	}
	return lines
}

// declared gives a struct a line for each field, since it may gain some. An
// interface has one line: a further method would break its implementations.
func declared(declaration ast.Node) (lines []string) {
	ast.Inspect(declaration, func(node ast.Node) bool {
		if f, ok := node.(*ast.FuncType); ok { // The names of parameters may change.
			f.Params, f.Results = unnamed(f.Params), unnamed(f.Results)
		}
		return true
	})
	ast.Inspect(declaration, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			name := node.Name.Name
			if node.Recv != nil {
				name = strings.TrimPrefix(types.ExprString(node.Recv.List[0].Type), "*") + "." + name
			}
			if ast.IsExported(name) {
				lines = append(lines, name+" "+types.ExprString(node.Type))
			}
		case *ast.ValueSpec:
			for _, name := range node.Names {
				lines = append(lines, name.Name)
			}
		case *ast.TypeSpec:
			fields, isStruct := node.Type.(*ast.StructType)
			if !isStruct {
				lines = append(lines, node.Name.Name+" "+types.ExprString(node.Type))
				break
			}
			lines = append(lines, node.Name.Name+" struct")
			for _, field := range fields.Fields.List {
				if len(field.Names) == 0 {
					lines = append(lines, node.Name.Name+" embeds "+types.ExprString(field.Type))
				}
				for _, name := range field.Names {
					lines = append(lines, node.Name.Name+"."+name.Name+" "+types.ExprString(field.Type))
				}
			}
		default:
			return true
		}
		return false
	})
	return lines
}

func unnamed(list *ast.FieldList) *ast.FieldList {
	if list == nil {
		return nil
	}
	bare := &ast.FieldList{}
	for _, field := range list.List {
		for range max(1, len(field.Names)) {
			bare.List = append(bare.List, &ast.Field{Type: field.Type})
		}
	}
	return bare
}
