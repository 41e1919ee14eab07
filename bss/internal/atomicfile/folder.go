package atomicfile

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"
)

// A Folder holds a set of files that belong together, among any others. One
// process at a time has it, and replaces the set as a whole.
//
// The new files wait in a hidden stage. Once a plan lies beside them the swap is
// decided, and whoever has the folder next finishes it. Several renames are not
// one step, so for their duration each name is a link through one further link,
// which leads first to the old set and then to the new. The folder thus shows one
// whole set at every moment. Where there are no links, as on Windows, all old
// files leave before a new one arrives, and the last arrives last.
type Folder struct {
	dir    string
	unlock func()
}

const (
	lockName  = ".nmrbss-lock"
	stageName = ".nmrbss-swap"

	// In the stage.
	arrivals, frozen, departed = "new", "old", "gone"
	shown, planName            = "shown", "plan"
)

// Tests replace these, to stop a swap at each step and to go without links.
var (
	rename   = os.Rename
	hasLinks = runtime.GOOS != "windows"
)

// Lock waits until no other process has the folder, and finishes a swap that was
// cut short. The system releases the lock of a process that is killed.
func Lock(ctx context.Context, dir string) (*Folder, error) {
	for {
		unlock, err := tryLock(filepath.Join(dir, lockName))
		if err != nil {
			return nil, err
		}
		if unlock != nil {
			return mended(&Folder{dir, unlock})
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func mended(f *Folder) (usable *Folder, err error) {
	defer func() {
		if usable == nil {
			f.unlock()
		}
	}()
	if err := f.resume(); err != nil {
		return nil, err
	}
	return f, nil
}

// Unlock hands the folder on.
func (f *Folder) Unlock() { f.unlock() }

func (f *Folder) staged(parts ...string) string {
	return filepath.Join(append([]string{f.dir, stageName}, parts...)...)
}

type plan struct{ Old, New []string }

// Replace swaps the old files for the new ones, which fill writes to the folder
// that it is given. If fill fails, the old ones stay.
func (f *Folder) Replace(old, fresh []string, fill func(stage string) error) error {
	p := plan{old, fresh}
	err := os.MkdirAll(f.staged(arrivals), 0o777)
	if err == nil {
		err = fill(f.staged(arrivals))
	}
	if i := slices.IndexFunc(fresh, func(name string) bool { return !exists(f.staged(arrivals, name)) }); err == nil && i >= 0 {
		err = fmt.Errorf("%s was not written", fresh[i])
	}
	if err == nil {
		err = Write(f.staged(planName), func(w io.Writer) error { return json.NewEncoder(w).Encode(p) })
	}
	if err != nil {
		return errors.Join(err, os.RemoveAll(f.staged()))
	}
	return f.swap(p)
}

func (f *Folder) resume() error {
	var p plan
	content, err := os.ReadFile(f.staged(planName))
	if errors.Is(err, os.ErrNotExist) {
		return os.RemoveAll(f.staged())
	}
	isForeign := func(name string) bool { return !filepath.IsLocal(name) || filepath.Base(name) != name }
	if err != nil || json.Unmarshal(content, &p) != nil || slices.ContainsFunc(slices.Concat(p.Old, p.New), isForeign) {
		return fmt.Errorf("the unfinished swap in %s cannot be read; save what you need of it, and remove it", f.staged())
	}
	return f.swap(p)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

type move struct{ from, to string }

// swap carries out a plan, or what is left of it.
func (f *Folder) swap(p plan) error {
	isLinked := exists(f.staged(shown)) || f.freeze(p.Old)
	if isLinked {
		if err := f.showNew(p); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(f.staged(departed), 0o777); err != nil {
		return err
	}
	var moves []move
	for _, name := range slices.Backward(p.Old) {
		hasSuccessor, isWaiting := slices.Contains(p.New, name), exists(f.staged(arrivals, name))
		if path := filepath.Join(f.dir, name); exists(path) && (!hasSuccessor || (isWaiting && !isLinked)) {
			moves = append(moves, move{path, f.staged(departed, name)})
		}
	}
	for _, name := range p.New {
		if exists(f.staged(arrivals, name)) {
			moves = append(moves, move{f.staged(arrivals, name), filepath.Join(f.dir, name)})
		}
	}
	for i, m := range moves {
		if err := rename(m.from, m.to); err != nil && isLinked {
			return err // the links still show the new set
		} else if err != nil {
			return errors.Join(err, f.undo(p, moves[:i]))
		}
	}
	return f.clear()
}

// clear removes the stage, and first the plan that refers to it.
func (f *Folder) clear() error {
	if err := os.Remove(f.staged(planName)); err != nil {
		return err
	}
	return os.RemoveAll(f.staged())
}

// freeze gives the old files a second name in the stage, and reports whether the file system has the links for that.
func (f *Folder) freeze(old []string) bool {
	if !hasLinks || exists(f.staged(departed)) || os.RemoveAll(f.staged(frozen)) != nil || os.Mkdir(f.staged(frozen), 0o777) != nil {
		return false
	}
	for _, name := range old {
		if os.Link(filepath.Join(f.dir, name), f.staged(frozen, name)) != nil {
			return false
		}
	}
	return os.Symlink(frozen, f.staged(shown)) == nil
}

// showNew makes each name a link to the set that is shown, and then shows the new one.
func (f *Folder) showNew(p plan) error {
	if target, _ := os.Readlink(f.staged(shown)); target == arrivals {
		return nil
	}
	for _, name := range slices.Concat(p.Old, p.New) {
		if err := f.link(filepath.Join(stageName, shown, name), filepath.Join(f.dir, name)); err != nil {
			return err
		}
	}
	return f.link(arrivals, f.staged(shown))
}

// link puts a link in the place of a file, in one step.
func (f *Folder) link(target, path string) error {
	spare := f.staged("link")
	_ = os.Remove(spare) // of a swap that was cut short
	if err := os.Symlink(target, spare); err != nil {
		return err
	}
	return rename(spare, path)
}

// undo takes the moves back. It gives up the plan only if that has brought back all of the old set.
func (f *Folder) undo(p plan, moves []move) error {
	for _, m := range slices.Backward(moves) {
		if err := rename(m.to, m.from); err != nil {
			return fmt.Errorf("the earlier files are now in %s: %w", f.staged(departed), err)
		}
	}
	if slices.ContainsFunc(p.Old, func(name string) bool { return exists(f.staged(departed, name)) }) {
		return nil
	}
	return f.clear()
}
