package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/remote"
)

// bundleWriter knows what a bundle will hold, and writes it to a file without destroying a better one.
type bundleWriter struct {
	from     *repo.Snapshot
	force    bool         // it may replace one that holds more
	partial  bool         // it leaves out what the receiver has
	textless []objects.ID // commits that no receiver will take
}

// mayReplace returns an error if the file at name must not be overwritten, since it may be somebody's only
// backup.
func (b bundleWriter) mayReplace(name string) error {
	const elsewhere = "name another file, or remove this one first"
	info, err := os.Stat(name)
	if err != nil || info.Mode().IsRegular() && info.Size() == 0 {
		return nil // Writing it reports what else is wrong.
	}
	var genesis *objects.Genesis
	if info.Mode().IsRegular() {
		genesis = genesisOfBundle(name)
	}
	switch {
	case genesis == nil:
		return problem.WithHint(errors.New("it is there already, and is no bundle"),
			"name another file, or - for stdout")
	case genesis.ID() != b.from.ID():
		return problem.WithHint(errors.New("it is a bundle of another repository"), elsewhere)
	case b.force:
		return nil
	case len(b.textless) > 0:
		return problem.WithHint(fmt.Errorf("it is an older bundle, and may have the text of %s, which this copy lacks",
			shortIDs(b.textless)),
			"`fvc verify --repair %s` takes what it has; or %s", name, elsewhere)
	}
	ctx, stop := interruptible()
	defer stop()
	if err := b.requireNoLoss(ctx, name); err != nil || !b.partial {
		return err
	}
	switch partial, err := transfer.IsPartialBundle(ctx, name); {
	case err != nil:
		return problem.WithHint(fmt.Errorf("it may be a full bundle, and checking that failed: %w", err), elsewhere)
	case !partial:
		return problem.WithHint(errors.New("it is a full bundle, and one written with --since could not be cloned"),
			"name another file, or leave out --since")
	}
	return nil
}

// requireNoLoss refuses a bundle that may have the last copy of something.
func (b bundleWriter) requireNoLoss(ctx context.Context, name string) error {
	const otherwise = "name another file, or replace this one all the same with --force"
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	switch only, err := transfer.OnlyIn(ctx, b.from, file); {
	case ctx.Err() != nil:
		return explainInterrupt(ctx.Err())
	case err != nil:
		return problem.WithHint(fmt.Errorf("it may hold what this copy lacks, and checking that failed: %w", err),
			"if `fvc verify` passes, the bundle is damaged: %s", otherwise)
	case len(only) > 0:
		return problem.WithHint(fmt.Errorf("it holds %s that this copy lacks: %s",
			count(len(only), "operation"), shortIDs(only)),
			"take what it has with `fvc pull %s`, or after damage with `fvc verify --repair %[1]s`; or %s",
			name, otherwise)
	}
	only, err := transfer.RemarksOnlyIn(ctx, b.from, file)
	if len(only) > 0 {
		return problem.WithHint(fmt.Errorf("it holds %s that this copy lacks: %s",
			count(len(only), "remark"), shortIDs(only)), "take them with `fvc pull %s`; or %s", name, otherwise)
	}
	return explainInterrupt(err)
}

// genesisOfBundle returns nil for a file that is no bundle.
func genesisOfBundle(name string) *objects.Genesis {
	file, err := os.Open(name)
	if err != nil {
		return nil
	}
	defer file.Close()
	genesis, _ := remote.Identify(context.Background(), remote.Bundle(file))
	return genesis
}

// replace writes the bundle to a file, if that loses nothing.
func (b bundleWriter) replace(name string, write func(io.Writer) error) error {
	if err := b.mayReplace(name); err != nil {
		return err
	}
	return replaceFile(name, write)
}
