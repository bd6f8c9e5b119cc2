package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/archive"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "archive", Category: groupShare, Usage: "write the files of a revision as a tar or zip file",
		ArgsUsage: "[REV] [--] [PATH…]",
		Description: examples(
			"The same revision gives the same bytes: every file has the commit's time. Run in a folder of the tree,\n"+
				"it takes that folder alone. It leaves out what .gitattributes marks as export-ignore.",
			"fvc archive --prefix tea-1.0/ -o ../tea-1.0.tar.gz v1.0", "fvc archive HEAD docs | tar -x -C ../site"),
		Flags: []cli.Flag{
			&cli.StringFlag{
				Name: "format", Usage: "the `FORMAT`: tar, tar.gz, tgz or zip",
				DefaultText: "by the file's name, or tar",
			},
			&cli.StringFlag{Name: "prefix", Usage: "put `TEXT` before each name; end it with / for a folder"},
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: "write to `FILE`, and not to stdout"},
			switchFlag("list,l", "list the formats"),
		},
		Action: action(0, anyNumber, runArchive),
	})
}

func runArchive(c *call) error {
	file := c.String("output")
	format := cmp.Or(archive.Format(c.String("format")), archive.FormatOf(file))
	switch {
	case c.Bool("list") && c.json():
		return c.printJSON(archive.Formats)
	case c.Bool("list"):
		for _, format := range archive.Formats {
			c.printf("%s", format)
		}
		return nil
	case !slices.Contains(archive.Formats, format):
		return c.usage("%q is no format: take tar, tar.gz, tgz or zip", format)
	case file == "" && c.json():
		return c.usage("--json needs -o, since the archive would go to stdout too")
	case file == "" && c.terminal:
		return problem.WithHint(errors.New("an archive is not for a terminal"), "name a file with -o, or use a pipe")
	}
	a, err := c.archive()
	if err != nil {
		return err
	}
	if file == "" {
		err := a.Write(c, format)
		return cmp.Or(c.failed(), err)
	}
	if err := writeOutput(file, func(to io.Writer) error {
		buffered := bufio.NewWriterSize(to, 64<<10)
		return cmp.Or(a.Write(buffered, format), buffered.Flush())
	}); err != nil {
		return fmt.Errorf("writing %s: %w", file, err)
	}
	if c.json() {
		return c.printJSON(map[string]any{"path": file, "format": format, "id": a.Comment, "files": a.Files})
	}
	return nil
}

// archive returns the archive that the arguments ask for.
func (c *call) archive() (*archive.Archive, error) {
	s, err := c.snapshot()
	if err != nil {
		return nil, err
	}
	args := c.Args().Slice()
	if len(args) == 0 || c.dashes == 0 {
		args = append([]string{refs.Head}, args...)
	}
	found, err := c.locate(s, args[0])
	if err != nil {
		return nil, err
	}
	if found.Tag == nil && len(found.Spec.Without) > 0 { // locate has said it of a tag.
		c.warnf("the text of %s is not on this node, so the archive lacks it", shortIDs(found.Spec.Without))
	}
	paths, err := c.paths(append([]string{"."}, args[1:]...))
	if err != nil {
		return nil, err
	}
	return query.Archive(s, found, query.ArchiveOptions{Folder: paths[0], Paths: paths[1:], Prefix: c.String("prefix")})
}

// writeOutput is replaceFile for a name that may also be that of a device or a pipe.
func writeOutput(name string, write func(io.Writer) error) error {
	if info, _ := os.Stat(name); info == nil || info.Mode().IsRegular() {
		return replaceFile(name, write)
	}
	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return problem.WithHint(err, "name a file")
	}
	return errors.Join(write(file), file.Close())
}
