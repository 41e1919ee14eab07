// Package memory keeps slow fits on disk, since every cell is a new process.
//
// An entry is a saved Result, named by a hash of the fit's key and the
// library's code. Nothing here fails: what cannot be kept or read is fitted again.
package memory

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nmrbss/nmrbss/bss"
)

// LimitEnv names the variable that bounds the memory, in megabytes.
const LimitEnv = "NMRBSS_MEMORY_MB"

const (
	defaultMegabytes = 2000
	extension        = ".nmrbss"
)

// Store is a folder of fits, which several processes may share. A nil Store
// remembers nothing.
type Store struct {
	dir     string
	library string
	limit   int64 // bytes
}

// Open returns the store in the user's cache, or nil if there is to be none.
func Open() (*Store, error) {
	megabytes := uint64(defaultMegabytes)
	if setting := os.Getenv(LimitEnv); setting != "" {
		var err error
		if megabytes, err = strconv.ParseUint(setting, 10, 32); err != nil {
			return nil, fmt.Errorf("%s is %q; give a whole number of megabytes, or 0 to remember nothing", LimitEnv, setting)
		}
	}
	if megabytes == 0 {
		return nil, nil
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil, err
	}
	library, err := linkedLibrary()
	if err != nil {
		return nil, err
	}
	return &Store{dir: filepath.Join(cache, "nmrbss", "fits"), library: library, limit: int64(megabytes) * 1e6}, nil
}

func (s *Store) path(key string) string {
	return filepath.Join(s.dir, fmt.Sprintf("%x%s", sha256.Sum256([]byte(s.library+key)), extension))
}

// Recall returns the result that was kept under the key, or nil.
func (s *Store) Recall(key string) *bss.Result {
	if s == nil || key == "" {
		return nil
	}
	result := bss.LoadResult(s.path(key)) // its checksums find a damaged entry
	if result.Err() != nil {
		return nil
	}
	_ = os.Chtimes(s.path(key), time.Time{}, time.Now())
	return result
}

// Keep remembers a result, and forgets those unused for longest to make room.
func (s *Store) Keep(key string, result *bss.Result) {
	if s == nil || key == "" || result.Err() != nil || leastSize(result) > s.limit {
		return
	}
	if os.MkdirAll(s.dir, 0o700) == nil && result.Save(s.path(key)) == nil {
		s.trim()
	}
}

// leastSize counts the bytes of the mixtures and sources, which are most of an entry.
func leastSize(result *bss.Result) int64 {
	size := 8 * int64(result.Mixtures().Len()+result.Sources().Len())
	for _, points := range result.Mixtures().Shape() {
		size *= int64(points)
	}
	return size
}

func (s *Store) trim() {
	const abandoned = time.Hour // after which a half-written entry has no writer
	entries, _ := os.ReadDir(s.dir)
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var kept int64
	for _, file := range files {
		finished := strings.HasSuffix(file.Name(), extension)
		if finished && kept+file.Size() <= s.limit {
			kept += file.Size()
		} else if finished || time.Since(file.ModTime()) > abandoned {
			_ = os.Remove(filepath.Join(s.dir, file.Name()))
		}
	}
}
