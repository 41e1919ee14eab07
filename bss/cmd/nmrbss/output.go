package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss"
)

// checkNotInput refuses to write over what was read.
func checkNotInput(path string, inputs []bss.Input) error {
	target, missing := os.Stat(path)
	for _, input := range inputs {
		if info, err := os.Stat(input.Path); missing == nil && err == nil && os.SameFile(target, info) {
			return fmt.Errorf("%s is an input and would be overwritten; write to another place", path)
		}
	}
	return nil
}

// An output is one of several files that belong together.
type output struct {
	name string
	save func(path string) error
}

func namesOf(outputs []output) []string {
	names := make([]string, len(outputs))
	for i, o := range outputs {
		names[i] = o.name
	}
	return names
}

// saveTogether writes the outputs to a hidden folder inside dir and then swaps
// them in for the old files. All of those leave before a new one arrives, so dir
// never holds files of two runs; and the last output is there only when all of them are.
func saveTogether(ctx context.Context, dir string, outputs []output, old []string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return folderError(dir, err)
	}
	stage, err := os.MkdirTemp(dir, ".partial-")
	if err != nil {
		return folderError(dir, err)
	}
	var leaving, arriving []move
	for _, o := range outputs {
		final, staged := filepath.Join(dir, o.name), filepath.Join(stage, o.name)
		if err := errors.Join(o.save(staged), ctx.Err()); err != nil {
			return errors.Join(errors.New(strings.ReplaceAll(err.Error(), staged, final)), os.RemoveAll(stage))
		}
		arriving = append(arriving, move{staged, final})
	}
	for _, name := range slices.Backward(old) {
		leaving = append(leaving, move{filepath.Join(dir, name), filepath.Join(stage, name+".old")})
	}
	moves := slices.Concat(leaving, arriving)
	for i, m := range moves {
		if err := os.Rename(m.from, m.to); err != nil {
			return errors.Join(folderError(dir, err), undo(moves[:i], stage))
		}
	}
	return os.RemoveAll(stage)
}

type move struct{ from, to string }

// undo takes the moves back, and removes the stage only if nothing old is left in it.
func undo(moves []move, stage string) error {
	for _, m := range slices.Backward(moves) {
		if err := os.Rename(m.to, m.from); err != nil {
			return fmt.Errorf("the earlier results are now in %s: %w", stage, err)
		}
	}
	return os.RemoveAll(stage)
}

func folderError(dir string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write to %s: %w; give --out a folder that you may write to", dir, err)
}
