package memory

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func storeAndFit(t *testing.T) (*Store, *bss.Result) {
	experiment := data.TerpeneExperiment()
	experiment.Axis = bss.PPMAxis(6, 0, 512)
	mixtures, _ := experiment.Simulate()
	return &Store{dir: filepath.Join(t.TempDir(), "fits"), library: "a", limit: 1e9}, mixtures.Unmix(bss.JADE, bss.Sources(4))
}

func TestAFitComesBackOnlyToItsKeyAndLibrary(t *testing.T) {
	s, fit := storeAndFit(t)
	s.Keep("key", fit)
	s.Keep("", fit)
	if got := s.Recall("key"); got == nil || !mat.Equal(got.Sources().Matrix(), fit.Sources().Matrix()) {
		t.Errorf("got %v", got)
	}
	edited := &Store{dir: s.dir, library: "b"}
	if s.Recall("other") != nil || s.Recall("") != nil || edited.Recall("key") != nil || (*Store)(nil).Recall("key") != nil {
		t.Error("a fit came back where it should not")
	}
}

func TestADamagedEntryIsNeverAnotherFit(t *testing.T) {
	s, fit := storeAndFit(t)
	s.Keep("key", fit)
	whole, err := os.ReadFile(s.path("key"))
	if err != nil {
		t.Fatal(err)
	}
	for at := 0; at < len(whole); at += len(whole)/60 + 1 {
		flipped := append([]byte{}, whole...)
		flipped[at] ^= 4
		for _, damaged := range [][]byte{whole[:at], flipped} {
			if err := os.WriteFile(s.path("key"), damaged, 0o600); err != nil {
				t.Fatal(err)
			}
			if got := s.Recall("key"); got != nil && (got.String() != fit.String() ||
				!mat.Equal(got.Sources().Matrix(), fit.Sources().Matrix()) || !mat.Equal(got.Concentrations().Matrix(), fit.Concentrations().Matrix())) {
				t.Fatalf("damage at byte %d went unnoticed", at)
			}
		}
	}
	if s.Keep("key", fit); s.Recall("key") == nil {
		t.Error("the entry was not replaced")
	}
}

func TestWhatWasUnusedLongestIsForgotten(t *testing.T) {
	s, fit := storeAndFit(t)
	s.Keep("a", fit)
	s.Keep("b", fit)
	leftover := filepath.Join(s.dir, ".partial-1")
	info, err := os.Stat(s.path("a"))
	if err != nil || os.WriteFile(leftover, nil, 0o600) != nil {
		t.Fatal(err)
	}
	for i, path := range []string{leftover, s.path("a"), s.path("b")} {
		if err := os.Chtimes(path, time.Time{}, time.Now().Add(time.Duration(i-9)*time.Hour)); err != nil {
			t.Fatal(err)
		}
	}
	s.limit = info.Size() * 5 / 2
	s.Recall("a")
	s.Keep("c", fit)
	if files, _ := os.ReadDir(s.dir); len(files) != 2 || s.Recall("a") == nil || s.Recall("c") == nil {
		t.Errorf("kept %v", files)
	}
}

func TestTheLimitIsChecked(t *testing.T) {
	t.Setenv(LimitEnv, "0")
	if s, err := Open(); s != nil || err != nil {
		t.Errorf("got %v, %v", s, err)
	}
	t.Setenv(LimitEnv, "2GB")
	if s, err := Open(); s != nil || err == nil || !strings.Contains(err.Error(), "megabytes") {
		t.Errorf("got %v, %v", s, err)
	}
}

func TestIdentityFollowsTheCode(t *testing.T) {
	source := func(code string) fstest.MapFS { return fstest.MapFS{"internal/kernel/tile.s": {Data: []byte(code)}} }
	gonum := func(sum string) *debug.BuildInfo {
		return &debug.BuildInfo{Deps: []*debug.Module{{Path: "gonum.org/v1/gonum", Sum: sum}}}
	}
	seen := map[string]bool{}
	add := func(identity string, err error) {
		if err != nil || seen[identity] {
			t.Errorf("build %d: %q, %v", len(seen), identity, err)
		}
		seen[identity] = true
	}
	add(identify(source("a"), gonum("1")))
	add(identify(source("b"), gonum("1")))
	add(identify(source("a"), gonum("2")))
	add(identify(source("a"), &debug.BuildInfo{GoVersion: "go1"}))
	add(identify(source("a"), &debug.BuildInfo{GoVersion: "go2"}))
	add(identify(source("a"), &debug.BuildInfo{GoVersion: "go2", Settings: []debug.BuildSetting{{Key: "GOAMD64", Value: "v3"}}}))
	if _, err := identify(source("a"), gonum("")); err == nil {
		t.Error("a local gonum was trusted not to change")
	}
}
