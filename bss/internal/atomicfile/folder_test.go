package atomicfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// showing lists what a reader of the folder gets: "a=1 b=1".
func showing(dir string) string {
	var files []string
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if content, err := os.ReadFile(filepath.Join(dir, entry.Name())); err == nil && entry.Name() != lockName {
			files = append(files, entry.Name()+"="+string(content))
		}
	}
	return strings.Join(files, " ")
}

// replace writes a file for each letter of fresh, in place of those of old. A kill, here a panic, only releases the lock.
func replace(t *testing.T, dir, old, fresh, content string) (err error) {
	defer func() {
		if recover() != nil {
			err = errKilled
		}
	}()
	f, err := Lock(t.Context(), dir)
	if err != nil {
		return err
	}
	defer f.Unlock()
	return f.Replace(strings.Split(old, ""), strings.Split(fresh, ""), func(stage string) (err error) {
		for _, name := range fresh {
			err = errors.Join(err, os.WriteFile(filepath.Join(stage, string(name)), []byte(content), 0o666))
		}
		return err
	})
}

var errKilled = errors.New("killed")

// failAt makes the rename of that number panic or fail.
func failAt(t *testing.T, number int, kill bool) {
	t.Cleanup(func() { rename = os.Rename })
	rename = func(from, to string) error {
		if number--; number == 0 && kill {
			panic(errKilled)
		} else if number == 0 {
			return os.ErrPermission
		}
		return os.Rename(from, to)
	}
}

func TestAKillOrFailureAtAnyStepLosesNothing(t *testing.T) {
	const before, after = "a=1 b=1 m=mine z=1", "a=2 c=2 m=mine z=2"
	canLink := hasLinks
	t.Cleanup(func() { hasLinks = canLink })
	for _, c := range []struct{ links, kill bool }{{canLink, true}, {canLink, false}, {false, true}, {false, false}} {
		hasLinks = c.links
		for step := 1; ; step++ {
			dir := t.TempDir()
			failAt(t, 0, false)
			if err := errors.Join(replace(t, dir, "", "m", "mine"), replace(t, dir, "", "abz", "1")); err != nil {
				t.Fatal(err)
			}
			failAt(t, step, c.kill)
			if replace(t, dir, "abz", "acz", "2") == nil {
				if step < 6 {
					t.Errorf("%+v: the swap took only %d renames", c, step-1)
				}
				break
			}
			want, got := after, showing(dir)
			isWhole, isMixed := got == before || got == after, strings.Contains(got, "=1") && strings.Contains(got, "=2")
			if isMixed || (!isWhole && (c.links || !c.kill || strings.Contains(got, "z="))) {
				t.Errorf("%+v, step %d: the folder shows %s", c, step, got)
			}
			if !c.links && !c.kill {
				want = before
			}
			failAt(t, 2, true) // the next run is killed too, while it mends the folder
			_ = replace(t, dir, "", "", "")
			failAt(t, 0, false)
			err := replace(t, dir, "", "", "")
			if entries, _ := os.ReadDir(dir); err != nil || showing(dir) != want || len(entries) != 4 {
				t.Errorf("%+v, step %d: afterwards the folder holds %v and shows %s; %v", c, step, entries, showing(dir), err)
			}
		}
	}
}

func TestRivalsTakeTurns(t *testing.T) {
	dir := t.TempDir()
	if err := replace(t, dir, "", "abc", "0"); err != nil {
		t.Fatal(err)
	}
	var rivals sync.WaitGroup
	for i := range 8 {
		rivals.Go(func() {
			if err := replace(t, dir, "abc", "abc", fmt.Sprint(i+1)); err != nil {
				t.Error(err)
			}
		})
	}
	rivals.Wait()
	if got := showing(dir); len(got) != 11 || got[2] == '0' || got[2] != got[6] || got[2] != got[10] {
		t.Errorf("the folder shows %s", got)
	}
}
